"""The steps of a run, in order: snapshot, validate, find_ends, solve, merge and publish.

Steps share only the work folder, and each can be run again. What they take and return is small,
fit for JSON, and free of patient data.
"""

import json
import logging
from dataclasses import asdict, replace
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any

from pydantic import TypeAdapter

from hhc_cp import diagnosis, intake, solving
from hhc_cp.domain import Day, Finding, Front, Run
from hhc_cp.domain.units import hundredths, points
from hhc_cp.errors import HhcError, InputRefusedError, NoPlanError, UsageError
from hhc_cp.publishing import files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.reading import current_manifest
from hhc_cp.publishing.retention import delete_superseded
from hhc_cp.publishing.writing import check_writable
from hhc_cp.settings import Settings
from hhc_cp.tradeoff import choose
from hhc_cp.workflow.continuity import prefer_known_nurses
from hhc_cp.workflow.inputs import copy_inputs
from hhc_cp.workflow.succession import protect_repair, succeed
from hhc_cp.workflow.vetting import vet
from hhc_cp.workflow.workspace import Step, delete_old_work, open_workspace, read_result

log = logging.getLogger(__name__)

Ref = dict[str, str]
"""Names a run: its `service_date`, its `run_id` and its `work` folder."""


def missing_inputs(settings: Settings, service_date: date) -> list[str]:
    """The tables that the inbox still lacks for a day."""
    inbox = files.locate(settings.paths.inbox)
    return intake.missing_tables(inbox / str(service_date), inbox, settings)


def snapshot(
    settings: Settings,
    service_date: date,
    run_id: str,
    source: str | Place | None = None,
    *,
    work: str | Place | None = None,
    force: bool = False,
) -> Ref:
    """Fix the input and the settings for all later steps. Without `source`, read the inbox.

    `work` stands in for the settings' work folder. `force` lets the run discard a manager's
    choice or a repair.
    """
    paths = {name: files.locate(folder) for name, folder in settings.paths}
    origin = paths["inbox"] / str(service_date) if source is None else files.locate(source)
    if source is not None and not origin.exists():
        raise UsageError(f"There is no folder or file {files.redact(str(origin))}.")
    standing = origin.parent if files.date_named(origin.name) else None
    check_writable(paths["out"], service_date)
    current = current_manifest(paths["out"], service_date)
    if not force:
        protect_repair(current, service_date)

    work_root = files.locate(work or paths["work"])
    with files.explained("write to", work_root):
        delete_old_work(work_root, settings.retention.work_days)
        step = Step(open_workspace(work_root, service_date, run_id), "snapshot")
        folder = step.begin()
    with files.explained("copy the files of", origin):
        digests = copy_inputs(origin, standing, folder)
    # Notifiers' addresses are secrets, and no step needs them.
    kept = settings.model_dump(mode="json", exclude_unset=True, exclude={"notify"})
    record = {
        "inputs": digests,
        "read_at": datetime.now(UTC).isoformat(),
        "source": f"day/{origin.name}" if origin.is_file() else "day",
        "settings": kept | {"paths": {name: str(path) for name, path in paths.items()}},
        "force": force,
    }
    step.finish(folder, record)
    return {"service_date": str(service_date), "run_id": run_id, "work": str(step.parent)}


def validate(ref: Ref) -> dict[str, int]:
    """Read and check the snapshot. Raises InputRefusedError, and lists why in `findings.json`."""
    state = _State(ref)
    copies, record = state.snapshot
    settings, step = state.settings, Step(copies, "validate")
    folder = step.begin()
    standing = copies / "standing" if any("standing/" in n for n in record["inputs"]) else None
    try:
        day, findings = intake.read_day(
            copies / record["source"], date.fromisoformat(ref["service_date"]), settings, standing
        )
    except InputRefusedError as error:
        report = folder / "findings.json"
        files.write(report, json.dumps([asdict(f) for f in error.findings], indent=2).encode())
        log.info("The findings are in %s.", files.redact(str(report)))
        raise
    if settings.continuity.days:
        day, warnings = prefer_known_nurses(day, settings.paths.out, settings.continuity.days)
        findings += warnings
    files.write(folder / "day.zip", stored.dump_day(day, findings))
    counts = {
        "visits": len(day.visits) + len(day.set_aside),
        "nurses": len(day.nurses),
        "set_aside": len(day.set_aside),
        "findings": len(findings),
    }
    step.finish(folder, counts)
    return counts


def find_ends(ref: Ref) -> list[float]:
    """Find the two ends of the trade-off, and return the grid of epsilons. Raises NoPlanError."""
    state = _State(ref)
    step = Step(state.validated, "find_ends")
    folder = step.begin()
    ends = solving.find_ends(state.day, state.rules, state.settings.solve)
    if not ends.evidence.solutions:
        raise _no_plan(state, proven=ends.evidence.impossible)
    files.write(folder / "ends.json", TypeAdapter(solving.Ends).dump_json(ends))
    step.finish(folder, {})
    return [points(epsilon) for epsilon in ends.grid]


def solve(ref: Ref, epsilon: float) -> dict[str, Any]:
    """Solve one epsilon of the grid. `infeasible` is a result, not an error."""
    state, ceiling = _State(ref), hundredths(epsilon)
    result = state.solves / f"solve-{ceiling}.json"
    for stale in (state.solves / "merged.zip", result):
        stale.unlink(missing_ok=True)
    solved = solving.solve_epsilon(
        state.day, state.rules, state.settings.solve, state.ends, ceiling
    )
    files.write(result, TypeAdapter(solving.Solved).dump_json(solved))
    return {"epsilon": points(ceiling), "status": solved.status, "seconds": solved.seconds}


def merge(ref: Ref) -> dict[str, Any]:
    """Make a checked front of whichever solves left a result, and choose. Raises NoPlanError."""
    state = _State(ref)
    day, rules, settings = state.day, state.rules, state.settings
    (state.solves / "merged.zip").unlink(missing_ok=True)
    results = [file for file in files.children(state.solves) if file.name.startswith("solve-")]
    solved = [TypeAdapter(solving.Solved).validate_json(file.read_bytes()) for file in results]
    solved.sort(key=lambda result: -result.epsilon)
    front = solving.merge(day, rules, settings.solve, state.ends, solved)
    if not front.points:
        raise _no_epsilon_met(front, state.ends)
    front, withheld = vet(day, rules, front)
    explained = (
        replace(point, unserved=diagnosis.explain_unserved(day, rules, point.plan))
        for point in front.points
    )
    front = replace(front, points=tuple(explained))
    choice = choose(front, settings.choice)
    run = Run(ref["run_id"], day, rules, front, choice, state.findings + withheld)
    files.write(state.solves / "merged.zip", stored.dump_run(run))
    failed = sum(entry.status == "failed" for entry in front.grid)
    return {"points": len(front.points), "chosen": choice.point, "failed_epsilons": failed}


def publish(ref: Ref) -> dict[str, Any]:
    """Check again and publish. Returns the summary of the day's current run.

    That is another run's if one with later input got there first.
    """
    state = _State(ref)
    settings, record = state.settings, state.snapshot[1]
    run = stored.load_run(read_result(state.solves / "merged.zip", "merge"))
    inputs = {name.removeprefix("day/"): digest for name, digest in record["inputs"].items()}
    read_at = datetime.fromisoformat(record["read_at"])
    summary = succeed(run, settings, inputs, read_at, record["force"])
    try:
        delete_superseded(settings.paths.out, settings.retention.superseded_days)
    except HhcError as error:
        log.warning("The plan is published, but superseded runs remain. %s", error)
    return summary


class _State:
    """What earlier steps have left, each part read when it is first needed."""

    def __init__(self, ref: Ref) -> None:
        self.snapshot = Step(files.locate(ref["work"]), "snapshot").result()
        self.settings = Settings.model_validate(self.snapshot[1]["settings"])
        self.rules = self.settings.rules.resolve()

    @cached_property
    def validated(self) -> Place:
        return Step(self.snapshot[0], "validate").result()[0]

    @cached_property
    def solves(self) -> Place:
        return Step(self.validated, "find_ends").result()[0]

    @cached_property
    def ends(self) -> solving.Ends:
        data = read_result(self.solves / "ends.json", "find_ends")
        return TypeAdapter(solving.Ends).validate_json(data)

    @cached_property
    def _read(self) -> tuple[Day, tuple[Finding, ...]]:
        return stored.load_day(read_result(self.validated / "day.zip", "validate"))

    @property
    def day(self) -> Day:
        return self._read[0]

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self._read[1]


def _no_plan(state: _State, proven: bool) -> NoPlanError:
    causes = diagnosis.blame(state.day, state.rules)
    if proven or causes:
        message = "No plan exists under these rules."
    else:
        message = "No plan was found in the time allowed. More seconds may find one."
    if not causes:
        cure = (
            "" if state.rules.allow_unserved else " allow_unserved under [rules] plans what fits."
        )
        return NoPlanError(f"{message} No single visit or nurse is to blame.{cure}")
    return NoPlanError("\n  ".join([message, *causes]))


def _no_epsilon_met(front: Front, ends: solving.Ends) -> NoPlanError:
    least = min(
        solution.score.downgrading
        for solution in ends.evidence.solutions
        if solution.score.missed == ends.evidence.missed
    )
    listed = ", ".join(f"{points(entry.epsilon):g}" for entry in front.grid)
    proven = all(entry.status == "infeasible" for entry in front.grid)
    return NoPlanError(
        f"No plan {'exists' if proven else 'was found'} within epsilon {listed}. The least "
        f"downgrading {'is' if front.downgrading_bound >= least else 'found is'} "
        f"{points(least):g}: ask for that or more, or leave the grid automatic."
    )
