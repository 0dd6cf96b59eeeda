from datetime import datetime
from typing import Annotated

import typer

from hhc_cp.cli import options
from hhc_cp.cli.options import console, errors

_ISO = ["%Y-%m-%d"]


def advise(
    out: Annotated[
        str | None, typer.Option(help="The published folder or URL. Default: the settings'.")
    ] = None,
    first: Annotated[
        datetime | None,
        typer.Option("--from", formats=_ISO, metavar="YYYY-MM-DD", help="Default: a week of days."),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option("--to", formats=_ISO, metavar="YYYY-MM-DD", help="Default: the latest day."),
    ] = None,
    config: options.Config = None,
    seconds: Annotated[
        float | None,
        typer.Option(min=1, help="Wall time for all solving. Default: a minute for 250 visits."),
    ] = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
) -> None:
    """Rank changes to the team over published days: whom to train, which shift to add or release.

    It writes OUT/advice.parquet and OUT/advice.html, and changes no plan.
    """
    from hhc_cp.advice import study
    from hhc_cp.advice.days import read_period
    from hhc_cp.advice.writing import write_advice
    from hhc_cp.cli.advice import print_advice
    from hhc_cp.cli.progress import show_progress, stop_on_interrupt
    from hhc_cp.publishing.writing import check_writable
    from hhc_cp.settings import load_settings, override

    settings = override(
        load_settings(config), paths={"out": out}, solve={"workers": workers, "seed": seed}
    )
    folder = settings.paths.out
    period = read_period(folder, first.date() if first else None, last.date() if last else None)
    check_writable(folder, period.runs[0].day.service_date)
    with stop_on_interrupt(errors), show_progress(errors) as progress:
        advice = study.advise(period, settings.solve, seconds, progress)
    print_advice(console, advice, write_advice(folder, advice))
