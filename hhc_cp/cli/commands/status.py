from contextlib import suppress
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import typer

from hhc_cp.cli import options
from hhc_cp.cli.options import console


def status(config: options.Config = None, date: options.Date = None) -> None:
    """Say whether a day (tomorrow) has a complete plan of its present input. Needs no Airflow.

    Exit status: 0 it has; 4 the plan is stale or incomplete; 5 there is no plan; 2 wrong call or settings.
    """  # noqa: E501 - typer would keep a line break
    from hhc_cp.domain.words import counted
    from hhc_cp.errors import HhcError
    from hhc_cp.orchestration.outbox import undelivered
    from hhc_cp.settings import load_settings
    from hhc_cp.workflow.clock import today
    from hhc_cp.workflow.status import day_status

    settings = load_settings(config)
    day = date.date() if date else today(settings.timezone) + timedelta(days=1)
    found = day_status(settings, day)
    verdict, style = {
        0: ("has a complete plan", "green"),
        4: ("has a plan that needs attention", "yellow"),
        5: ("has no plan", "red"),
    }[found.exit_status]
    console.print(f"{day:%A %Y-%m-%d} {verdict}.", style=f"bold {style}")
    lines = [*found.faults, *found.remarks]
    if manifest := found.manifest:
        at = datetime.fromisoformat(manifest["published_at"]).astimezone(
            ZoneInfo(settings.timezone)
        )
        visits, folder = manifest["summary"]["visits"], manifest["summary"]["folder"]
        lines.append(f"Published {at:%Y-%m-%d %H:%M} with {counted(visits, 'visit')}, in {folder}")
    for line in lines:
        console.print(f"  {line}", soft_wrap=True)
    with suppress(HhcError):  # A monitor may be allowed to read the plans alone.
        for entry in undelivered(settings):
            console.print(entry.describe(settings.timezone), style="red", soft_wrap=True)
    raise typer.Exit(found.exit_status)
