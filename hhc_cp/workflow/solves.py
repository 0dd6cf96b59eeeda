"""The steps that solve: find_ends, solve, bound and merge."""

import logging
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from hhc_cp import diagnosis, solving
from hhc_cp.domain import Choice, Finding, Front, Rules, Run
from hhc_cp.domain.units import cost_minutes, hundredths, points
from hhc_cp.errors import NoPlanError
from hhc_cp.publishing import files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.solving.evidence import Evidence
from hhc_cp.solving.faults import optional
from hhc_cp.workflow.state import Ref, RunState
from hhc_cp.workflow.steadying import steadied, steady_choice
from hhc_cp.workflow.tradeoff import carry_over, choose
from hhc_cp.workflow.vetting import vet
from hhc_cp.workflow.workspace import Step

log = logging.getLogger(__name__)

TRACE = "trace.csv"
_SOLVED, _EVIDENCE = TypeAdapter(solving.Solved), TypeAdapter(Evidence)


def find_ends(ref: Ref) -> list[float]:
    """Find the two ends of the trade-off, and return the grid of epsilons. Raises NoPlanError."""
    state = RunState(ref)
    step = Step(state.validated, "find_ends")
    folder = step.begin()
    ends = solving.find_ends(state.day, state.rules, state.effort, state.start)
    if not ends.evidence.solutions:
        raise _no_plan(state, proven=ends.evidence.impossible)
    files.write(folder / "ends.json", TypeAdapter(solving.Ends).dump_json(ends))
    jobs = [(points(job.epsilon), job.hand) for job in ends.staffing.jobs(ends.grid, 0)]
    step.finish(folder, {"jobs": jobs, "rounds": ends.staffing.rounds})
    return [points(epsilon) for epsilon in ends.grid]


def solve(
    ref: Ref, epsilon: float, round: int = 0, hand: int = 0, *, shared: RunState | None = None
) -> dict[str, Any]:
    """Solve one epsilon of the grid. `infeasible` is a result, not an error.

    Steps that run in one process pass one `shared` state, and then keep to one deadline.
    """
    state, job = shared or RunState(ref), solving.Job(hundredths(epsilon), round, hand)
    for stale in (state.solves / "merged.zip", _result(state, job)):
        stale.unlink(missing_ok=True)
    ends = state.ends if shared else replace(state.ends, deadline=None)
    earlier = []
    for other in solving.informants(state.effort, ends, job):
        with suppress(FileNotFoundError):
            earlier.append(_SOLVED.validate_json(_result(state, other).read_bytes()))
    solved = solving.solve_epsilon(state.day, state.rules, state.effort, ends, job, earlier)
    files.write(_result(state, job), _SOLVED.dump_json(solved))
    if solved.trace:
        log.info(
            "The last gain came after %.1f s of %.1f.", solved.trace[-1].seconds, solved.seconds
        )
    return {"epsilon": points(job.epsilon), "status": solved.status, "seconds": solved.seconds}


def bound(ref: Ref, stretch: int, *, shared: RunState | None = None) -> dict[str, Any]:
    """Find lower bounds for one stretch of the grid, beside the solves."""
    state = shared or RunState(ref)
    if stretch >= state.ends.staffing.bounders:  # The day has work for fewer than there might be.
        return {"stretch": stretch, "bounds": 0}
    result = state.solves / f"bound-{stretch}.json"
    for stale in (state.solves / "merged.zip", result):
        stale.unlink(missing_ok=True)
    found = solving.bound_stretch(state.day, state.rules, state.effort, state.ends, stretch)
    files.write(result, _EVIDENCE.dump_json(found))
    return {"stretch": stretch, "bounds": len(found.bounds)}


def merge(ref: Ref, *, shared: RunState | None = None) -> dict[str, Any]:
    """Make a checked front of whichever solves left a result, and choose. Raises NoPlanError."""
    state = shared or RunState(ref)
    day, rules = state.day, state.rules
    (state.solves / "merged.zip").unlink(missing_ok=True)
    results = sorted(files.children(state.solves), key=lambda file: file.name)
    solved = [_SOLVED.validate_json(f.read_bytes()) for f in results if f.name.startswith("solve-")]
    bounded = [
        _EVIDENCE.validate_json(f.read_bytes()) for f in results if f.name.startswith("bound-")
    ]
    files.write(state.solves / TRACE, _trace(solved).encode())
    log.info("Cost against time is in %s.", files.redact(str(state.solves / TRACE)))
    ends = state.ends if shared else replace(state.ends, deadline=None)
    front = solving.merge(day, rules, state.effort, ends, solved, bounded)
    if not front.points:
        raise _no_epsilon_met(front, ends, rules)
    front, choice, withheld = _chosen(state, front)
    reasons = diagnosis.Reasons(day, rules)
    explained = (replace(point, unserved=reasons.of(point.plan)) for point in front.points)
    front = replace(front, points=tuple(explained))
    pick = state.earlier.pick if state.earlier else None
    run = Run(ref["run_id"], day, rules, front, choice, state.findings + withheld, pick=pick)
    files.write(state.solves / "merged.zip", stored.dump_run(run))
    failed = sum(entry.status == "failed" for entry in front.grid)
    return {"points": len(front.points), "chosen": choice.point, "failed_epsilons": failed}


def _result(state: RunState, job: solving.Job) -> Place:
    later = f"-{job.round}-{job.hand}" if job.round or job.hand else ""
    return state.solves / f"solve-{job.epsilon}{later}.json"


def _chosen(state: RunState, solved: Front) -> tuple[Front, Choice, tuple[Finding, ...]]:
    """The front that passes the check, its chosen point, and what went amiss."""
    day, rules, settings, earlier = state.day, state.rules, state.settings, state.earlier
    faults: list[Finding] = []
    front, close = solved, None
    if earlier and rules.change_price:
        with optional("Keeping to the published plan", faults):
            front, close = steadied(day, rules, settings, solved, earlier)
    front, withheld = vet(day, rules, front)
    kept = next((point for point in front.points if close and point.plan == close.plan), None)
    if earlier and kept:
        choice = steady_choice(kept, solved, earlier, rules, settings)
    elif earlier and earlier.pick:
        choice = carry_over(front, earlier.pick)
    else:
        choice = choose(front, settings.choice, earlier.level if earlier else None)
    return front, choice, (*faults, *withheld)


def _trace(solved: list[solving.Solved]) -> str:
    """A line for each gain, and one for the end of each solve."""
    lines = ["epsilon,seconds,engine,unserved,cost"]
    for each in sorted(solved, key=lambda each: (-each.epsilon, each.round)):
        end = [last._replace(seconds=each.seconds, engine="end") for last in each.trace[-1:]]
        lines += [
            f"{points(each.epsilon):g},{seconds:.3f},{engine},{unserved},{cost_minutes(cost):.3f}"
            for seconds, engine, unserved, cost in [*each.trace, *end]
        ]
    return "\n".join(lines) + "\n"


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


def _no_epsilon_met(front: Front, ends: solving.Ends, rules: Rules) -> NoPlanError:
    least = ends.evidence.solutions[-1].score.downgrading
    # Leaving one visit out for another can lower the downgrading, so such a plan may well exist.
    short = ends.impossible or any(ends.evidence.solutions[-1].score.missed)
    serving = " that serves as many visits at each priority" if short else ""
    counted = (
        " Only plans that serve every visit count." if rules.allow_unserved and not short else ""
    )
    listed = ", ".join(f"{points(entry.epsilon):g}" for entry in front.grid)
    proven = all(entry.status == "infeasible" for entry in front.grid)
    return NoPlanError(
        f"No plan{serving} {'exists' if proven else 'was found'} within epsilon {listed}. "
        f"The least downgrading {'is' if front.downgrading_bound >= least else 'found is'} "
        f"{points(least):g}: ask for that or more, or leave the grid automatic.{counted}"
    )
