from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from hhc_cp.cli import options
from hhc_cp.cli.options import console, errors


def plan(
    day: Annotated[
        str, typer.Argument(metavar="DAY", help="A day's folder, a workbook or a Udine .json.")
    ],
    out: Annotated[
        str | None, typer.Option(help="The folder or URL to publish to. Default: the settings'.")
    ] = None,
    date: options.Date = None,
    rules: options.RuleSet = None,
    config: options.Config = None,
    epsilon: options.Epsilons = None,
    seconds: options.Seconds = None,
    workers: options.Workers = None,
    seed: options.Seed = None,
    force: Annotated[
        bool, typer.Option("--force", help="Start afresh, without the day's published plan.")
    ] = False,
    trace: Annotated[
        Path | None, typer.Option(help="Write each solve's cost against time to this CSV file.")
    ] = None,
) -> None:
    """Plan a day and publish it, without Airflow.

    Exit status: 0 published, every visit served; 1 internal failure; 2 wrong call; 3 input refused; 4 published, with visits unserved or a solve failed; 5 no plan.
    """  # noqa: E501 - typer would keep a line break
    from hhc_cp.cli.progress import show_progress, stop_on_interrupt
    from hhc_cp.cli.summary import exit_status, print_run
    from hhc_cp.publishing import read_run
    from hhc_cp.settings import load_settings, override

    settings = override(
        load_settings(config),
        paths={"out": out},
        rules={"name": rules},
        solve={"epsilons": epsilon, "seconds": seconds, "workers": workers, "seed": seed},
    )
    service_date = date.date() if date else None
    with stop_on_interrupt(errors), show_progress(errors) as progress:
        from hhc_cp.workflow.local import run_steps

        summary = run_steps(
            day, settings, service_date, force=force, progress=progress, trace=trace
        )
    run = read_run(settings.paths.out, datetime.fromisoformat(summary["service_date"]).date())
    print_run(console, run, summary["folder"])
    raise typer.Exit(exit_status(run))
