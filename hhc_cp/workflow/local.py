"""All the steps in one process, as `hhc plan` runs them."""

import logging
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from itertools import count
from multiprocessing.pool import ThreadPool
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from pandas import DataFrame

from hhc_cp.domain.front import new_run_id
from hhc_cp.domain.units import points
from hhc_cp.intake import default_date, read_ahead, read_given
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings
from hhc_cp.solving import Job, in_rounds
from hhc_cp.workflow import steps
from hhc_cp.workflow.solves import TRACE
from hhc_cp.workflow.state import RunState
from hhc_cp.workflow.succession import published

log = logging.getLogger(__name__)

OnProgress = Callable[[str, int, int], None]
"""Told what is being done, and how many of how many parts of it are finished."""


def run_steps(
    source: str | Place | Mapping[str, DataFrame],
    settings: Settings,
    service_date: date | None = None,
    *,
    force: bool = False,
    progress: OnProgress | None = None,
    trace: Path | None = None,
) -> dict[str, Any]:
    """Plan and publish a day's files, or its tables. Returns the summary of `steps.publish`."""
    tell = progress or (lambda stage, done, total: None)
    if trace:
        with files.explained("write to", trace):
            trace.touch()
    # Solving is left to the pool's daemon threads, so that an interrupt is heard at once.
    with (
        TemporaryDirectory(prefix="hhc-", ignore_cleanup_errors=True) as work,
        ThreadPool(1) as pool,
    ):
        tell("Reading and checking the input", 0, 1)
        run_id = new_run_id("plan")
        if isinstance(source, Mapping):
            service_date = service_date or default_date(Path(), settings)
            current, _ = published(settings, service_date)
            said = current.run.said if current else None
            day, findings = read_given(source, service_date, settings, said=said)
            ahead = partial(read_ahead, source, service_date, settings, None)
            ref = steps.begin_with(
                settings, day, findings, run_id, work=work, force=force, look_ahead=ahead
            )
        else:
            service_date = service_date or default_date(files.locate(source), settings)
            ref = steps.snapshot(settings, service_date, run_id, source, work=work, force=force)
            steps.validate(ref)
        tell("Finding the two ends of the trade-off", 0, 1)
        pool.apply(steps.find_ends, [ref])
        _solve_all(ref, shared := RunState(ref), tell)
        tell("Merging and checking the plans", 0, 1)
        pool.apply(steps.merge, [ref], {"shared": shared})
        if trace:
            trace.write_bytes((shared.solves / TRACE).read_bytes())
        tell("Publishing", 0, 1)
        return steps.publish(ref)


def _solve_all(ref: steps.Ref, shared: RunState, tell: OnProgress) -> None:
    """After a failure the grid shows the hole, and the nurses still get a plan."""
    ends, done, lock = shared.ends, count(1), Lock()
    total = ends.staffing.rounds * len(ends.staffing.jobs(ends.grid, 0))

    def solve(job: Job) -> None:
        try:
            steps.solve(ref, points(job.epsilon), job.round, job.hand, shared=shared)
        except Exception:
            log.exception("The solve for epsilon %g failed.", points(job.epsilon))
        with lock:
            tell("Solving each epsilon", next(done), total)

    def bound(stretch: int) -> None:
        try:
            steps.bound(ref, stretch, shared=shared)
        except Exception:
            log.exception("The bounds of stretch %d failed.", stretch)

    tell("Solving each epsilon", 0, total)
    in_rounds(shared.effort, ends, solve, bound)
