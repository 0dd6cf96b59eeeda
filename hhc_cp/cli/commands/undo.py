"""`hhc undo`: take back the last change to a published day."""

from datetime import datetime
from getpass import getuser
from typing import Annotated

import typer

from hhc_cp.cli import options
from hhc_cp.cli.options import console


def undo(
    date: Annotated[
        datetime, typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The service date.")
    ],
    out: Annotated[
        str | None, typer.Option(help="The published folder or URL. Default: the settings'.")
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="RUN_ID", help="An earlier run of the day to go back to.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the changes, and publish nothing.")
    ] = False,
    config: options.Config = None,
) -> None:
    """Publish again the run that the current one replaced. A second undo takes back the first.

    Exit status: 0 done, every visit served; 2 nothing to undo; 4 done, with some unserved.
    """
    from hhc_cp.cli.changes import print_proposal
    from hhc_cp.cli.summary import exit_status
    from hhc_cp.domain.commands import signed
    from hhc_cp.publishing.editions import current_edition
    from hhc_cp.settings import load_settings, override
    from hhc_cp.workflow import clock
    from hhc_cp.workflow.proposals import propose, publish_proposal, undo_of

    settings = override(load_settings(config), paths={"out": out})
    current = current_edition(settings.paths.out, date.date())
    proposal = propose(settings, current, signed([undo_of(current, to)], getuser(), clock.now()))
    folder = None if dry_run else publish_proposal(proposal, settings)["folder"]
    print_proposal(console, current.run, proposal, folder)
    raise typer.Exit(exit_status(proposal.run))
