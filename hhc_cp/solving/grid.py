"""The epsilons to solve."""

from collections.abc import Sequence
from math import gcd
from typing import TypeVar

from hhc_cp.domain import Day
from hhc_cp.domain.units import hundredths, points
from hhc_cp.errors import UsageError
from hhc_cp.settings.planning import MAX_GRID, SolveSettings

MOST_SUMS = 20_000
Item = TypeVar("Item")


def listed_epsilons(solve: SolveSettings) -> tuple[int, ...]:
    """Rounded down, since an epsilon is a ceiling; capped, to stay a 64-bit integer."""
    exact = {int(round(min(epsilon, 1e15) * 100, 6)) for epsilon in solve.epsilons}
    return tuple(sorted(exact, reverse=True))


def lay_grid(day: Day, solve: SolveSettings, least: int, most: int) -> tuple[int, ...]:
    """The epsilons, highest first, given the downgrading at the two ends of the trade-off."""
    if solve.epsilons:
        return listed_epsilons(solve)
    if solve.epsilon_step:
        return _stepped(day, hundredths(solve.epsilon_step), least)
    return tuple(reversed(thinned(_attainable(day, least, most), solve.grid_size)))


def thinned(values: Sequence[Item], most: int) -> list[Item]:
    """At most so many, evenly spread, with the first and the last."""
    if len(values) <= most:
        return list(values)
    return [values[round(idx * (len(values) - 1) / (most - 1))] for idx in range(most)]


def _stepped(day: Day, step: int, least: int) -> tuple[int, ...]:
    """The paper's Figure 2, which ends with the first epsilon that has no plan."""
    values = range(day.total_weight, max(-1, least - step - 1), -step)
    if len(values) > MAX_GRID:
        raise UsageError(
            f"solve.epsilon_step = {points(step):g} gives {len(values)} epsilons, and "
            f"{MAX_GRID} is the most. Use a larger step."
        )
    return tuple(values)


def _attainable(day: Day, least: int, most: int) -> list[int] | range:
    """The sums of held skills' weights in a range; if too many, every multiple of their divisor."""
    weights = [day.service[skill].weight for nurse in day.nurses for skill in nurse.skills]
    sums = {0}
    for weight in weights:
        sums |= {total + weight for total in sums if total + weight <= most}
        if len(sums) > MOST_SUMS:
            return range(least, most + 1, gcd(*weights))
    return sorted(total for total in sums if total >= least)
