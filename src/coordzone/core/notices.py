"""What happened beside the result, such as a file that was set aside or a wait.

Notices go to the logger ``coordzone``. The command line prints all of them, and Python by default
the warnings.
"""

import logging

_LOG = logging.getLogger("coordzone")


def warn(text: str) -> None:
    """Report something that the user may have to act on."""
    _LOG.warning(text)


def note(text: str) -> None:
    """Report something that needs no action."""
    _LOG.info(text)
