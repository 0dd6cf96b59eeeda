"""Choosing the plan of a rerun: the published one, with only the changes that are worth making."""

from dataclasses import dataclass, replace

from hhc_cp import solving
from hhc_cp.domain import Choice, Day, Front, GridEntry, Plan, Point, Rules, Solution
from hhc_cp.domain.front import Pick
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import HUNDRED, cost_minutes, hundredths, minutes
from hhc_cp.domain.words import counted
from hhc_cp.settings import Settings
from hhc_cp.solving.budget import Budget
from hhc_cp.workflow.tradeoff import carry_over, choose

STEADYING_SHARE = 0.15
"""Of a rerun's seconds."""


@dataclass(frozen=True)
class Earlier:
    """The published plan, with its visits under today's ids."""

    plan: Plan
    level: int | None
    """The downgrading to keep to, unless the settings now ask for something else."""
    pick: Pick | None


def steadied(
    day: Day, rules: Rules, settings: Settings, front: Front, earlier: Earlier
) -> tuple[Front, Solution]:
    """The front with a plan that is close to the published one, and that plan."""
    fresh, solve = front.point(choose(front, settings.choice, earlier.level).point), settings.solve
    ceiling = min(day.total_weight, hundredths(min(max(solve.epsilons, default=1e15), 1e15)))
    if settings.choice.policy == "max_downgrading" and not earlier.pick:
        ceiling = min(ceiling, hundredths(settings.choice.max_downgrading or 0))
    level, ceiling = earlier.level, max(ceiling, fresh.score.downgrading)
    ceilings = (fresh.score.downgrading,) * 2 if level is None else (level, ceiling)
    close, faults = solving.stay_close(
        day,
        rules,
        earlier.plan,
        Solution(fresh.plan, fresh.score),
        ceilings,
        Budget(solve.seconds * STEADYING_SHARE, solve.iterations),
        solve.seed,
    )
    return _including(replace(front, findings=front.findings + faults), close), close


def steady_choice(
    point: Point, solved: Front, earlier: Earlier, rules: Rules, settings: Settings
) -> Choice:
    """Why the point that keeps close is chosen. `solved` is the front before it joined."""
    if earlier.pick:
        return carry_over(solved, earlier.pick, point)
    reason = (
        "It keeps to the plan that was published, and changes a nurse or a time only where "
        f"it must, or to save more than {minutes(rules.change_price):g} min."
    )
    rival = next(
        (p for p in solved.points if p.score.downgrading <= point.score.downgrading), point
    )
    if (saving := point.score.cost - rival.score.cost) * HUNDRED > point.score.cost:
        old, new = slots(point.plan), slots(rival.plan)
        moved = counted(sum(old[key] != new.get(key) for key in old), "visit")
        reason += (
            f" Starting afresh, with --force, would save about {cost_minutes(saving):.0f} min "
            f"and change {moved}."
        )
    return Choice(point.number, settings.choice.policy, reason)


def _including(front: Front, close: Solution) -> Front:
    """Points that beat the close plan, but not by the price of their changes, make way for it."""
    score = close.score
    if score.missed < front.points[0].score.missed:
        # The others no longer count, and nor does what was proven of plans like them.
        alone = Point(1, close.plan, score, "feasible")
        grid = (
            _entry(replace(e, status="unknown") if e.status != "failed" else e, [alone])
            for e in front.grid
        )
        return Front((alone,), tuple(grid), 0, front.findings)
    # A point's bound holds at its own downgrading and at any less.
    bounds = [p.lower_bound or 0 for p in front.points if p.score.downgrading >= score.downgrading]
    bound = max(bounds, default=0) or None
    proven = bound == score.cost and any(p.status == "optimal" for p in front.points)
    points = [
        *(
            p
            for p in front.points
            if p.score.cost < score.cost and p.score.downgrading > score.downgrading
        ),
        Point(0, close.plan, score, "optimal" if proven else "feasible", bound),
        *(
            p
            for p in front.points
            if p.score.cost > score.cost and p.score.downgrading < score.downgrading
        ),
    ]
    points = [replace(point, number=number) for number, point in enumerate(points, start=1)]
    best = {p.number: p.score.cost for p in front.points}
    grid = (_entry(entry, points, best.get(entry.point or 0)) for entry in front.grid)
    return replace(front, points=tuple(points), grid=tuple(grid))


def _entry(entry: GridEntry, points: list[Point], former_cost: int | None = None) -> GridEntry:
    if entry.status == "failed":
        return entry
    within = next((p for p in points if p.score.downgrading <= entry.epsilon), None)
    if within is None:
        return replace(entry, point=None, status="unknown" if entry.point else entry.status)
    as_good = entry.status == "optimal" and within.score.cost == former_cost
    return replace(entry, point=within.number, status="optimal" if as_good else "feasible")
