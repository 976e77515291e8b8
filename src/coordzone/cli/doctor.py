"""``coordzone doctor``: whether this computer can run studies and download terrain."""

from typing import Annotated

import typer

from coordzone.cli.console import say


def doctor(
    offline: Annotated[bool, typer.Option("--offline", help="Do not try the downloads.")] = False,
) -> None:
    """Check the installation and the downloads. The exit status is 1 if a check fails."""
    from coordzone.cli.checkup import findings

    failures = 0
    for finding in findings(offline=offline):
        failures += finding.failed
        say(f"{'FAILED' if finding.failed else 'ok':<7}{finding.subject:<19}{finding.text}")
    say()
    say(f"{failures} of the checks failed." if failures else "Every check passed.")
    if failures:
        raise typer.Exit(1)
