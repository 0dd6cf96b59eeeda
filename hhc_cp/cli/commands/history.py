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
    """Show the published days' travel, unserved visits, unused skills and nurses per patient."""
    from hhc_cp.cli.history import print_history
    from hhc_cp.publishing.history import read_history
    from hhc_cp.settings import load_settings
    from hhc_cp.settings.storage import USUAL_MEMORY

    settings = load_settings(config)
    dates = first.date() if first else None, last.date() if last else None
    memory = settings.continuity.days or USUAL_MEMORY
    print_history(console, read_history(out or settings.paths.out, *dates, memory))
