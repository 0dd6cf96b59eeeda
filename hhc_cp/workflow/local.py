"""All the steps in one process, as `hhc plan` runs them."""

import logging
from collections.abc import Callable
from datetime import date
from functools import partial
from multiprocessing.pool import ThreadPool
from tempfile import TemporaryDirectory
from typing import Any

from hhc_cp.domain.front import new_run_id
from hhc_cp.intake import default_date
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings
from hhc_cp.workflow import steps

log = logging.getLogger(__name__)

OnProgress = Callable[[str, int, int], None]
"""Told what is being done, and how many of how many parts of it are finished."""


def run_steps(
    source: str | Place,
    settings: Settings,
    service_date: date | None = None,
    *,
    force: bool = False,
    progress: OnProgress | None = None,
) -> dict[str, Any]:
    """Plan and publish a day. Returns the summary of `steps.publish`."""
    tell = progress or (lambda stage, done, total: None)
    service_date = service_date or default_date(files.locate(source), settings)
    # Solving is left to the pool's daemon threads, so that an interrupt is heard at once.
    with (
        TemporaryDirectory(prefix="hhc-", ignore_cleanup_errors=True) as work,
        ThreadPool(settings.solve.cores) as pool,
    ):
        tell("Reading and checking the input", 0, 1)
        run_id = new_run_id("plan")
        ref = steps.snapshot(settings, service_date, run_id, source, work=work, force=force)
        steps.validate(ref)
        tell("Finding the two ends of the trade-off", 0, 1)
        grid = pool.apply(steps.find_ends, [ref])
        tell("Solving each epsilon", 0, len(grid))
        for done, _ in enumerate(pool.imap_unordered(partial(_solve, ref), grid), 1):
            tell("Solving each epsilon", done, len(grid))
        tell("Merging and checking the plans", 0, 1)
        pool.apply(steps.merge, [ref])
        tell("Publishing", 0, 1)
        return steps.publish(ref)


def _solve(ref: steps.Ref, epsilon: float) -> None:
    try:
        steps.solve(ref, epsilon)
    except Exception:
        # The grid shows the hole, and the nurses still get a plan.
        log.exception("The solve for epsilon %g failed.", epsilon)
