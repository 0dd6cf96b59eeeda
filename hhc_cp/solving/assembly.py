"""From all that is known to the front that is published."""

from collections.abc import Mapping, Sequence

from hhc_cp.domain import Day, Front, GridEntry, Point, Rules, Solution
from hhc_cp.schedule import pricing
from hhc_cp.schedule.limits import weight_unit
from hhc_cp.solving.evidence import Evidence
from hhc_cp.solving.grid import thinned

MOST_BETWEEN = 24
"""Points kept besides those of the grid. More would only weigh down the report."""


def assemble_front(
    day: Day,
    rules: Rules,
    known: Evidence,
    grid: Sequence[int],
    seconds: Mapping[int, float],
    only_grid: bool,
) -> Front:
    """`seconds` lacks the epsilons whose solves failed. `day` has its impossible visits too."""
    points = []
    for number, solution in enumerate(kept_solutions(known, grid, only_grid), start=1):
        score, bound = pricing.score(day, rules, solution.plan), _lower_bound(known, solution)
        # Every plan pays for the impossible visits that have a price on skipping.
        bound = None if bound is None else bound + score.cost - solution.score.cost
        points.append(Point(number, solution.plan, score, known.status(score.downgrading), bound))
    entries = []
    for epsilon in grid:
        within = next((p.number for p in points if p.score.downgrading <= epsilon), None)
        if epsilon in seconds:
            entries.append(GridEntry(epsilon, known.status(epsilon), within, seconds[epsilon]))
        else:
            entries.append(GridEntry(epsilon, "failed", None, 0.0))
    least = known.downgrading_bound()
    return Front(tuple(points), tuple(entries), least + -least % weight_unit(day), known.findings)


def kept_solutions(known: Evidence, grid: Sequence[int], only_grid: bool) -> list[Solution]:
    """The best within each epsilon, and unless told otherwise both ends and a spread between."""
    front = known.solutions
    kept = {best.score for epsilon in grid if (best := known.best(epsilon))}
    if not only_grid:
        kept |= {solution.score for solution in thinned(front, MOST_BETWEEN + 1)}
    return [solution for solution in front if solution.score in kept]


def _lower_bound(known: Evidence, solution: Solution) -> int | None:
    bound = known.lower_bound(solution.score.downgrading)
    return bound if bound or not solution.score.cost else None
