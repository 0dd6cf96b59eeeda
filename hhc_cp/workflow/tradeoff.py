"""Choosing one point of the front, and saying why in plain words."""

from collections.abc import Sequence
from fractions import Fraction

from hhc_cp.domain import Choice, Front, Point
from hhc_cp.domain.front import Pick
from hhc_cp.domain.units import COST_MINUTE, HUNDRED, cost_minutes, hundredths, points
from hhc_cp.settings.planning import ChoiceSettings

_JAGGED_FROM = 10
"""An unproven front of so many points is jagged by the search's luck, and so is its exact knee."""
_PULL, _SAME_BEND = 2, Fraction(1, 4)
"""In shares of the front's range of downgrading: what each takes off a point's advantage, by its
distance from the middle of the bend; and how far from there an earlier level is still kept."""


def choose(front: Front, settings: ChoiceSettings, level: int | None = None) -> Choice:
    """The point that the policy asks for. Ties go to the cheaper point.

    `level` is the downgrading that an earlier run of the day chose.
    """
    if settings.policy == "knee":
        point, reason = _knee(front.points, level)
    else:
        policy = {
            "max_downgrading": _within_downgrading,
            "max_extra_cost_percent": _within_extra_cost,
            "price_per_point": _at_price,
        }[settings.policy]
        point, reason = policy(front.points, getattr(settings, settings.policy))
    if point is not front.points[0]:
        reason += " " + _against_cheapest(point, front.points[0])
    return Choice(point.number, settings.policy, reason)


def carry_over(front: Front, pick: Pick, kept: Point | None = None) -> Choice:
    """A manager's choice on a later run's front: the plan that was `kept`, or else the nearest."""
    wanted = pick.downgrading
    point = kept or min(front.points, key=lambda point: abs(point.score.downgrading - wanted))
    if point.score.downgrading == wanted:
        note = f"this plan has the same downgrading, {_points(wanted)}"
    elif kept:
        moved = f"from {_points(wanted)} to {_points(point.score.downgrading)}"
        note = f"this plan keeps close to that one, and its downgrading has gone {moved}"
    else:
        note = f"no plan now has downgrading {_points(wanted)}, and this is the nearest"
    reason = f"{pick.reason} (Carried over to a later run: {note}.)"
    return Choice(point.number, "manual", reason, pick.by)


def _knee(front: Sequence[Point], level: int | None) -> tuple[Point, str]:
    if len(front) == 1:
        return front[0], "It is the only plan on the front, so there is nothing to trade off."
    if len(front) == 2:
        return front[0], "Two plans make no knee, so the cheaper one is taken."
    first, last = front[0].score, front[-1].score

    def saved(downgrading: int) -> Fraction:
        return Fraction(first.downgrading - downgrading, first.downgrading - last.downgrading)

    savings = [saved(point.score.downgrading) for point in front]
    # The share of the possible saving that a point gets, less the share of the price.
    advantages = [
        saving - Fraction(point.score.cost - first.cost, last.cost - first.cost)
        for point, saving in zip(front, savings, strict=True)
    ]
    merits = dict(enumerate(advantages))
    is_jagged = len(front) >= _JAGGED_FROM and any(point.status != "optimal" for point in front)
    if is_jagged and max(advantages) > 0:
        middle = _middle_of_bend(savings, advantages)
        if level is not None and abs(saved(level) - middle) <= _SAME_BEND:
            middle = saved(level)
        merits = {i: a - _PULL * abs(savings[i] - middle) for i, a in merits.items() if a > 0}
    knee = front[max(merits, key=merits.__getitem__)]
    if knee is front[0]:
        return knee, (
            "The front has no knee, since no plan lies below the line between its ends, "
            "so the cheapest is taken."
        )
    return knee, "It is the knee of the front: past it, less downgrading gets much dearer."


def _middle_of_bend(savings: list[Fraction], advantages: list[Fraction]) -> Fraction:
    """The centre of the area between the front and the line that joins its ends."""
    # The ends lie on that line, and each other point stands for the stretch between its neighbours.
    areas = {
        savings[i]: max(Fraction(), advantages[i]) * (savings[i + 1] - savings[i - 1])
        for i in range(1, len(savings) - 1)
    }
    return Fraction(sum(saving * area for saving, area in areas.items()), sum(areas.values()))


def _within_downgrading(front: Sequence[Point], ceiling: float) -> tuple[Point, str]:
    limit = hundredths(ceiling)
    for point in front:
        if point.score.downgrading <= limit:
            return point, f"It is the cheapest plan with downgrading of {_points(limit)} or less."
    return front[-1], (
        f"No plan meets the ceiling of {_points(limit)} on downgrading, "
        f"so the nearest is taken, which has {_points(front[-1].score.downgrading)}."
    )


def _within_extra_cost(front: Sequence[Point], percent: float) -> tuple[Point, str]:
    limit = front[0].score.cost * (1 + Fraction(str(percent)) / 100)
    point = [point for point in front if point.score.cost <= limit][-1]
    return point, (
        f"It has the least downgrading of the plans that cost at most {percent:g}% "
        "more than the cheapest."
    )


def _at_price(front: Sequence[Point], price: float) -> tuple[Point, str]:
    rate = Fraction(str(price)) * COST_MINUTE / HUNDRED
    point = min(front, key=lambda point: point.score.cost + rate * point.score.downgrading)
    return point, f"It is the best value when a point of downgrading is worth {price:g} min."


def _against_cheapest(point: Point, cheapest: Point) -> str:
    extra = point.score.cost - cheapest.score.cost
    share = f" ({extra / cheapest.score.cost:.1%})" if cheapest.score.cost else ""
    return (
        f"For {cost_minutes(extra):.1f} min{share} more than the cheapest plan, downgrading falls "
        f"from {_points(cheapest.score.downgrading)} to {_points(point.score.downgrading)}."
    )


def _points(value: int) -> str:
    return f"{points(value):.12g}"
