"""`hhc replan`: repair a published day."""

from datetime import datetime
from getpass import getuser
from typing import Annotated

import typer

from hhc_cp.cli import options
from hhc_cp.cli.options import console, errors


def replan(
    date: Annotated[
        datetime, typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The service date.")
    ],
    since: Annotated[
        str, typer.Option("--from", metavar="HH:MM", help="What began before this time stays.")
    ],
    absent: Annotated[
        list[str] | None, typer.Option(metavar="NURSE", help="Off from that time; repeatable.")
    ] = None,
    cancel: Annotated[
        list[str] | None, typer.Option(metavar="VISIT", help="No longer needed; repeatable.")
    ] = None,
    add: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="A table of new visits, or the day's amended folder."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the changes, and publish nothing.")
    ] = False,
    out: Annotated[
        str | None, typer.Option(help="The published folder or URL. Default: the settings'.")
    ] = None,
    seconds: Annotated[float, typer.Option(min=0.1, help="The most time to search for.")] = 15,
    config: options.Config = None,
) -> None:
    """Repair a published day after an absence, a cancellation or a new visit.

    Exit status: 0 every visit served; 2 wrong call; 3 new visits refused; 4 some unserved; 5 no repair found.
    """  # noqa: E501 - typer would keep a line break
    from hhc_cp.cli.changes import print_repair
    from hhc_cp.cli.findings import print_findings
    from hhc_cp.cli.summary import exit_status
    from hhc_cp.publishing import read_run
    from hhc_cp.repair import repair
    from hhc_cp.repair.request import read_request
    from hhc_cp.settings import load_settings, override
    from hhc_cp.workflow.publication import publish_run

    settings = override(load_settings(config), paths={"out": out})
    run = read_run(settings.paths.out, date.date())
    disruption, findings = read_request(run, since, absent or [], cancel or [], add, settings)
    print_findings(console, findings)
    with errors.status("Repairing"):
        solve = settings.solve
        done = repair(
            run,
            disruption,
            seconds=seconds,
            seed=solve.seed,
            iterations=solve.iterations,
            by=getuser(),
        )
    folder = None if dry_run else publish_run(done.run, settings, replaces=run.run_id)["folder"]
    print_repair(console, run, done, folder)
    raise typer.Exit(exit_status(done.run))
