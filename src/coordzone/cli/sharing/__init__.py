"""The commands of the companion sharing checks."""

import typer

from coordzone.cli.help import Command
from coordzone.cli.sharing import aggregate, criteria, fixed_link, tracking


def register(app: typer.Typer) -> None:
    """Add them to the command line, as a group of their own in its help."""
    for command in (
        fixed_link.fixed_link,
        tracking.relay_tracking,
        aggregate.link_aggregate,
        criteria.mobile_aggregate,
        criteria.bss_pair,
    ):
        app.command(cls=Command, rich_help_panel="Companion sharing checks")(command)
