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
    share_with: Annotated[
        list[str] | None,
        typer.Option(metavar="NURSE", help="Hand her visits: she is back, or new; repeatable."),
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
    from hhc_cp.cli.events import once, read_events
    from hhc_cp.cli.summary import exit_status
    from hhc_cp.domain.commands import AddVisit, Cancel, Export, Share, signed
    from hhc_cp.errors import UsageError
    from hhc_cp.publishing import files
    from hhc_cp.publishing.editions import current_edition
    from hhc_cp.settings import load_settings, override
    from hhc_cp.workflow import clock, readings
    from hhc_cp.workflow.inputs import DayFiles
    from hhc_cp.workflow.proposals import propose, publish_proposal

    settings = override(load_settings(config), paths={"out": out})
    current = current_edition(settings.paths.out, date.date())
    if not (events := absent or late or missed or cancel or share_with) and not (add or day):
        raise UsageError(
            "Say what has happened, with --day, --absent, --late, --missed, --cancel or --add."
        )
    if add and day:
        raise UsageError("Give --day or --add, not both: put the new visits in the day's files.")
    now, commands = read_events(current.run.day, settings, since, absent, late, missed)
    cancelled, read = once(cancel), {}
    if day or (add and readings.is_whole_day(settings, current, files.locate(add))):
        given = DayFiles.of(settings, date.date(), day or add)
        read[""] = readings.read_export(settings, current, given, now, partial=bool(add))
        # To cancel a visit and add the day's files is to ask for their version, if it differs.
        commands.insert(0, Export(partial=bool(add), replacing=cancelled if add else ()))
        commands += map(Cancel, () if add else cancelled)
    else:
        commands += map(Cancel, cancelled)
        if add:
            visits, read[""] = readings.read_additions(settings, current, files.locate(add))
            commands += map(AddVisit, visits)
    commands += map(Share, once(share_with))
    nothing_new = f"{files.redact(add or '')} holds no new visit or other change."
    if not commands:
        raise UsageError(nothing_new)
    with errors.status("Repairing"):
        proposal = propose(
            settings,
            current,
            signed(commands, getuser(), clock.now(), now),
            now,
            read,
            seconds=seconds,
        )
    changes = proposal.run.log[-1].changes
    if add and not events and all(change.kind == "kept" for change in changes):
        raise UsageError("\n".join([nothing_new, *(change.message for change in changes)]))
    folder = None if dry_run else publish_proposal(proposal, settings)["folder"]
    print_proposal(console, current.run, proposal, folder)
    raise typer.Exit(exit_status(proposal.run))
