"""Publishing a run: check it, render it, and hand the files to the store."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from hhc_cp.checker import check
from hhc_cp.domain import Day, Point, Rules, Run
from hhc_cp.errors import HhcError
from hhc_cp.publishing import files
from hhc_cp.publishing.layout import RUN
from hhc_cp.publishing.manifest import Origin
from hhc_cp.publishing.reading import current_manifest
from hhc_cp.publishing.stored import dump_run
from hhc_cp.publishing.writing import store_run
from hhc_cp.schedule.calls import CALLS, call_findings
from hhc_cp.settings import Settings
from hhc_cp.workflow.recorded import as_recorded
from hhc_cp.workflow.tracing import traced


def publish_run(
    run: Run, settings: Settings, *, origin: Origin | None = None, replaces: str | None = None
) -> dict[str, Any]:
    """Make `run` its day's current run in `settings.paths.out`, and return its summary.

    Without an `origin`, it keeps that of the current run.
    With `replaces`, ConflictError is raised unless that run id or edition is still current.
    An empty one stands for a day with no plan.
    """
    for point in run.front.points:
        if broken := faults(run.day, run.rules, point):
            raise HhcError(
                f"Plan {point.number} fails the check ({', '.join(broken)}), so nothing was "
                "published. This is a fault in hhc-cp: please report it."
            )
    # These speak of the chosen plan, which a choice or a repair may have changed.
    kept = (finding for finding in run.findings if finding.table != CALLS)
    run = replace(run, findings=(*kept, *call_findings(run.day, run.chosen.plan)))
    root, service_date = files.locate(settings.paths.out), run.day.service_date
    if origin is None:
        earlier = current_manifest(root, service_date)
        origin = Origin.of(earlier) if earlier else Origin.unrecorded(settings)
    if any(own.source == "osrm" for own in run.day.travel.by_mode.values()):
        run = traced(run, as_recorded(settings, origin.settings).travel)
    return store_run(run, origin, root, _render(run, origin), replaces)


def faults(day: Day, rules: Rules, point: Point) -> list[str]:
    """The rules that a point's plan breaks, and `score` if it is not worth what it claims."""
    verdict = check(day, rules, point.plan)
    broken = sorted({breach.rule for breach in verdict.breaches})
    return broken if verdict.score == point.score else [*broken, "score"]


def _render(run: Run, origin: Origin) -> dict[str, bytes]:
    # These are slow to import, and a web page that only reads needs none of them.
    from hhc_cp.publishing.tables import parquet_files
    from hhc_cp.report import render_report, render_workbook

    with ThreadPoolExecutor(1) as aside:  # Compressing a large matrix leaves the interpreter free.
        stored = aside.submit(dump_run, run)
        contents = parquet_files(run) | {
            "report.html": render_report(run).encode(),
            "plan.xlsx": render_workbook(run),
            RUN: stored.result(),
        }
    from_instance = [Path(name).suffix.lower() for name in origin.inputs] == [".json"]
    if from_instance and run.choice.policy != "replan":  # A repaired day is not that instance.
        from hhc_cp.intake.udine import solution_json

        solution = solution_json(run.day, run.chosen.plan)
        contents["solution.json"] = json.dumps(solution, indent=2).encode()
    return contents
