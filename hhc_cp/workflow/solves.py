"""The steps that solve: find_ends, solve and merge."""

from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from hhc_cp import diagnosis, solving
from hhc_cp.domain import Front, Run
from hhc_cp.domain.units import hundredths, points
from hhc_cp.errors import NoPlanError
from hhc_cp.publishing import files, stored
from hhc_cp.workflow.state import Ref, RunState
from hhc_cp.workflow.tradeoff import choose
from hhc_cp.workflow.vetting import vet
from hhc_cp.workflow.workspace import Step


def find_ends(ref: Ref) -> list[float]:
    """Find the two ends of the trade-off, and return the grid of epsilons. Raises NoPlanError."""
    state = RunState(ref)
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
    state, ceiling = RunState(ref), hundredths(epsilon)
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
    state = RunState(ref)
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


def _no_plan(state: RunState, proven: bool) -> NoPlanError:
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
