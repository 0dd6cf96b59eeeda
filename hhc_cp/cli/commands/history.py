from datetime import datetime
from typing import Annotated

import typer

from hhc_cp.cli import options
from hhc_cp.cli.options import console

_ISO = ["%Y-%m-%d"]


def history(
    out: Annotated[
        str | None, typer.Option(help="The published folder or URL. Default: the settings'.")
    ] = None,
    first: Annotated[
        datetime | None,
        typer.Option("--from", formats=_ISO, metavar="YYYY-MM-DD", help="The first day to show."),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option("--to", formats=_ISO, metavar="YYYY-MM-DD", help="The last day to show."),
    ] = None,
    config: options.Config = None,
) -> None:
    """Show travel, downgrading, unserved visits and unused skills over the published days."""
    from hhc_cp.cli.summary import print_history
    from hhc_cp.publishing.history import read_history
    from hhc_cp.settings import load_settings

    folder = out or load_settings(config).paths.out
    days = read_history(folder, first.date() if first else None, last.date() if last else None)
    print_history(console, days)
