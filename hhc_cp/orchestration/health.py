"""Whether tonight will be planned and trouble be heard of, in sentences for the top of a page."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from math import inf
from typing import Literal

from hhc_cp.domain.words import counted
from hhc_cp.errors import HhcError
from hhc_cp.orchestration import NIGHTLY_DAG, WATCH_DAG
from hhc_cp.orchestration.fallback import SettingsInForce
from hhc_cp.orchestration.outbox import undelivered
from hhc_cp.orchestration.overview import Tone
from hhc_cp.orchestration.watchlog import WatchLog, read_watch_log
from hhc_cp.publishing.retention import not_deleted
from hhc_cp.settings import Settings
from hhc_cp.workflow import clock

DagState = Literal["on", "paused", "missing"]
Notice = tuple[Tone, str]

_ALERTS_SHOWN = 3
_GRACE = timedelta(minutes=15)


@dataclass(frozen=True)
class AirflowState:
    scheduler_alive: bool
    nightly: DagState
    watch: DagState
    slots: float = inf
    """How many tasks it will run at once."""
    queue_seconds: float = inf
    """How long it lets a task wait for a worker."""


@dataclass(frozen=True)
class Health:
    notices: list[Notice]
    start: str | None
    """When tomorrow is planned each day. None if it will not be."""
    watch: WatchLog


def airflow_state() -> AirflowState:
    """Only for the API server, which may read Airflow's database."""
    from airflow.api.common.airflow_health import get_airflow_health
    from airflow.configuration import conf
    from airflow.models.dag import DagModel
    from airflow.models.pool import Pool
    from airflow.utils.session import create_session

    def state(dag_id: str) -> DagState:
        with create_session() as session:
            dag = session.get(DagModel, dag_id)
            if dag is None or dag.is_stale or dag.has_import_errors:
                return "missing"
            return "paused" if dag.is_paused else "on"

    alive = get_airflow_health()["scheduler"]["status"] == "healthy"
    pool = Pool.get_default_pool()
    slots = min(conf.getint("core", "parallelism"), pool.slots if pool and pool.slots >= 0 else inf)
    queue_seconds = conf.getfloat("scheduler", "task_queued_timeout") or inf
    return AirflowState(alive, state(NIGHTLY_DAG), state(WATCH_DAG), slots, queue_seconds)


def assess(in_force: SettingsInForce, airflow: AirflowState) -> Health:
    settings = in_force.settings
    notices: list[Notice] = [("bad", in_force.trouble)] if in_force.mistake else []
    if stoppage := _stoppage(airflow):
        notices.append(("bad", f"No day is being planned: {stoppage}"))
    try:
        watch = read_watch_log(settings)
        notices += [*_on_alerts(settings), *_on_watch(settings, airflow, watch)]
    except HhcError as error:
        watch = WatchLog()
        notices.append(("bad", f"Stale plans and undelivered alerts cannot be shown. {error}"))
    notices += [*_on_limits(settings, airflow), *_on_retention(settings)]
    start = f"{settings.schedule.start:%H:%M} {settings.timezone}"
    return Health(notices, start if in_force.whole and not stoppage else None, watch)


def _stoppage(airflow: AirflowState) -> str:
    if not airflow.scheduler_alive:
        return "Airflow's scheduler has stopped. Start it again."
    return {
        "on": "",
        "paused": f"the DAG {NIGHTLY_DAG} is paused. Unpause it under Dags.",
        "missing": f"Airflow has not loaded the DAG {NIGHTLY_DAG}. Look for an error under Dags.",
    }[airflow.nightly]


def _on_alerts(settings: Settings) -> Iterator[Notice]:
    entries = undelivered(settings)
    for entry in entries[::-1][:_ALERTS_SHOWN]:
        yield "bad", entry.describe(settings.timezone)
    if earlier := len(entries[:-_ALERTS_SHOWN]):
        yield "bad", f"Also undelivered: {counted(earlier, 'earlier alert')}. See hhc status."


def _on_limits(settings: Settings, airflow: AirflowState) -> Iterator[Notice]:
    """Airflow reads these when it starts, so the settings can outgrow them."""
    solve = settings.solve
    if airflow.slots < solve.cores:
        limit = f"Airflow runs {airflow.slots:g} tasks at once, and solve.workers is {solve.cores}"
        cure = "Raise its [core] parallelism and the slots of default_pool, or restart hhc up."
        yield "warning", f"Solving will take longer than it should: {limit}. {cure}"
    if settings.schedule.solver_queue and airflow.queue_seconds < 2 * solve.seconds:
        limit = f"Airflow gives up on it after {airflow.queue_seconds:g} s"
        cure = "Raise its [scheduler] task_queued_timeout to twice solve.seconds or more."
        yield "warning", f"A solve that waits behind another run's may fail: {limit}. {cure}"


def _on_retention(settings: Settings) -> Iterator[Notice]:
    for folder in (settings.paths.out, settings.paths.work):
        try:
            if left := not_deleted(folder):
                yield "warning", left
        except HhcError as error:
            yield "warning", f"Old files may not have been deleted. {error}"


def _on_watch(settings: Settings, airflow: AirflowState, watch: WatchLog) -> Iterator[Notice]:
    patience = timedelta(minutes=settings.schedule.watch_min) + _GRACE
    blind = f"Changes to the input are not being noticed: the DAG {WATCH_DAG}"
    if airflow.watch != "on":
        yield "warning", f"{blind} is {airflow.watch}."
    elif airflow.scheduler_alive and watch.looked_at and clock.now() - watch.looked_at > patience:
        yield "warning", f"{blind} last looked at {watch.looked_at:%Y-%m-%d %H:%M}. See its log."
    else:
        yield from (("warning", failure) for failure in watch.failures)
