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
    day: Annotated[
        str | None,
        typer.Option("--day", metavar="DAY", help="The day's files as they now stand."),
    ] = None,
    absent: Annotated[
        list[str] | None, typer.Option(metavar="NURSE", help="Off from that time; repeatable.")
    ] = None,
    late: Annotated[
        list[str] | None,
        typer.Option(metavar="NURSE=HH:MM", help="Not free until then; repeatable."),
    ] = None,
    missed: Annotated[
        list[str] | None, typer.Option(metavar="VISIT", help="It did not happen; repeatable.")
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
    """Repair a published day after anything about it has changed.

    Exit status: 0 every visit served; 2 wrong call; 3 files refused; 4 some unserved; 5 no repair found.
    """  # noqa: E501 - typer would keep a line break
    from hhc_cp.cli.changes import print_proposal
    from hhc_cp.cli.events import read_events
    from hhc_cp.cli.summary import exit_status
    from hhc_cp.errors import UsageError
    from hhc_cp.publishing import files
    from hhc_cp.publishing.editions import current_edition
    from hhc_cp.settings import load_settings, override
    from hhc_cp.workflow import repairs
    from hhc_cp.workflow.inputs import DayFiles
    from hhc_cp.workflow.proposals import publish_proposal

    settings = override(load_settings(config), paths={"out": out})
    current = current_edition(settings.paths.out, date.date())
    if not (events := absent or late or missed or cancel) and not (add or day):
        raise UsageError(
            "Say what has happened, with --day, --absent, --late, --missed, --cancel or --add."
        )
    if add and day:
        raise UsageError("Give --day or --add, not both: put the new visits in the day's files.")
    said = read_events(current.run.day, settings, since, absent, late, missed, cancel)
    read = None
    if day:
        read = repairs.read_files(settings, current, DayFiles.of(settings, date.date(), day))
    elif add:
        read = repairs.read_additions(settings, current, files.locate(add))
    with errors.status("Repairing"):
        proposal = repairs.propose_repair(
            settings, current, said, read, seconds=seconds, by=getuser()
        )
    changes = proposal.run.log[-1].changes
    if add and not events and all(change.kind == "kept" for change in changes):
        kept = "".join(f"\n{change.message}" for change in changes)
        raise UsageError(f"{files.redact(add)} holds no new visit or other change.{kept}")
    folder = None if dry_run else publish_proposal(proposal, settings, getuser())["folder"]
    print_proposal(console, current.run, proposal, folder)
    raise typer.Exit(exit_status(proposal.run))
