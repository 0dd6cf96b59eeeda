"""What the task of `hhc_watch` does, and who hears if it cannot."""

from collections.abc import Mapping
from typing import Any

from airflow.sdk import get_current_context

from hhc_cp.orchestration import NIGHTLY_DAG
from hhc_cp.orchestration.alerts import alert_about
from hhc_cp.orchestration.fallback import own_folder, settings_in_force
from hhc_cp.orchestration.notifiers import resend
from hhc_cp.orchestration.watchlog import read_watch_log, write_watch_log
from hhc_cp.publishing import files
from hhc_cp.workflow import clock


def look() -> list[dict[str, Any]]:
    """Raise the alerts that are due, and return the runs of the nightly DAG to start."""
    from hhc_cp.orchestration.watch import Look, Nightly

    in_force, context = settings_in_force(), get_current_context()
    settings, ti = in_force.settings, context["ti"]
    resend(settings, context)
    nightly = Nightly(
        paused=ti.get_dag(NIGHTLY_DAG).is_paused,
        busy=ti.get_dr_count(NIGHTLY_DAG, states=["queued", "running"]) > 0,
        has_run=lambda run_id: ti.get_dr_count(NIGHTLY_DAG, run_ids=[run_id]) > 0,
    )
    last = read_watch_log(settings)
    seen = Look(in_force, nightly, last)
    # Written first: if that fails, each look would raise the same alerts again.
    write_watch_log(settings, seen.log(last.told))
    for trouble in seen.troubles:
        if trouble.key not in last.told:
            alert_about(trouble.day, trouble.event, trouble.detail, context)
    write_watch_log(settings, seen.log([trouble.key for trouble in seen.troubles]))
    return [
        {"trigger_run_id": run_id, "conf": {"service_date": str(day)}}
        for day, run_id in seen.to_plan.items()
    ]


def watch_failed(context: Mapping[str, Any]) -> None:
    """The DAG's failure callback. What fails one run fails the next, so it alerts once a day."""
    note, today = own_folder() / "watch-failed-on", str(clock.now().date()).encode()
    if not note.exists() or note.read_bytes() != today:
        files.make_private(note.parent)
        files.write(note, today)
        detail = "A run of hhc_watch has failed. If the next ones fail too, read their logs."
        alert_about(None, "watch_failed", detail, context)
