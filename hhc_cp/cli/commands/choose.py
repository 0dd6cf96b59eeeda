from datetime import datetime
from getpass import getuser
from typing import Annotated

import typer

from hhc_cp.cli import options
from hhc_cp.cli.options import console


def choose(
    date: Annotated[
        datetime, typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The service date.")
    ],
    point: Annotated[
        int | None, typer.Option(help="The point to publish. Without it, the front is shown.")
    ] = None,
    reason: Annotated[str, typer.Option(help="Why; recorded with the plan.")] = "",
    by: Annotated[str | None, typer.Option(help="Who chooses. Default: your login name.")] = None,
    out: Annotated[
        str | None, typer.Option(help="The published folder or URL. Default: the settings'.")
    ] = None,
    config: options.Config = None,
) -> None:
    """Publish another point of a day's front, without solving again."""
    from hhc_cp.cli.summary import exit_status, print_run, print_trade_off
    from hhc_cp.errors import UsageError
    from hhc_cp.publishing import read_manifest, read_run
    from hhc_cp.settings import load_settings, override
    from hhc_cp.workflow.choosing import choose_point

    if (point is None) != (not reason):
        raise UsageError("Give --point and --reason together, or neither to see the front.")
    settings = override(load_settings(config), paths={"out": out})
    if point is not None:
        choose_point(settings, date.date(), point, getuser() if by is None else by, reason)
    run = read_run(settings.paths.out, date.date())
    print_run(console, run, read_manifest(settings.paths.out, date.date())["summary"]["folder"])
    print_trade_off(console, run)
    raise typer.Exit(0 if point is None else exit_status(run))
