"""What a change does, whether that is worth advising, and in what order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from math import sqrt
from statistics import mean, variance

from hhc_cp.advice.changes import AddShift, Change
from hhc_cp.advice.hours import rostered
from hhc_cp.advice.trials import Pair
from hhc_cp.domain import Day
from hhc_cp.domain.units import COST_MINUTE, HUNDRED

WORTHWHILE = 5 * COST_MINUTE
"""A day. Less than this is no reason to change a team."""

Rank = tuple[int, bool]


@dataclass(frozen=True)
class DayEffect:
    """The changed team's figures less the unchanged team's, so that a gain is negative."""

    service_date: date
    missed: dict[Rank, int]
    """The highest rank first."""
    cost: int
    downgrading: int
    rostered: int
    """Ticks of shifts."""
    scatter: float = 0
    """The variance of `downgrading` as an estimate."""

    @classmethod
    def of(cls, day: Day, changed: Day, repeats: Sequence[Pair]) -> "DayEffect":
        """The least favourable repeat: to count, luck would have to strike in every one.

        Plans of like cost differ in downgrading, which decides nothing here, so that is the mean.
        """
        differences = [
            (
                [a - b for a, b in zip(after.score.missed, before.score.missed, strict=True)],
                after.score.cost - before.score.cost,
                after.score.downgrading - before.score.downgrading,
            )
            for before, after in repeats
        ]
        (missed, cost, _), levels = max(differences), [each[2] for each in differences]
        return cls(
            day.service_date,
            dict(zip(day.ranks, missed, strict=True)),
            cost,
            round(mean(levels)),
            rostered(changed) - rostered(day),
            variance(levels) / len(levels) if len(levels) > 1 else 0,
        )

    @property
    def unserved(self) -> int:
        return sum(self.missed.values())

    @property
    def urgent(self) -> int:
        return sum(change for (priority, _), change in self.missed.items() if priority > 0)

    @property
    def serves(self) -> int:
        """1 if it serves better, -1 if worse, and else 0. The highest rank that differs decides."""
        return next((1 if change < 0 else -1 for change in self.missed.values() if change), 0)

    @property
    def saving(self) -> int:
        """No wage is known, so a minute on the roster counts as a minute of cost."""
        return -self.cost - HUNDRED * self.rostered

    @property
    def helps(self) -> bool:
        return self.serves > 0 or (self.serves == 0 and self.saving >= WORTHWHILE)


@dataclass(frozen=True)
class Effect:
    """Sums over the days to which a change applies."""

    change: Change
    days: tuple[DayEffect, ...]

    @property
    def unserved(self) -> int:
        return sum(day.unserved for day in self.days)

    @property
    def urgent(self) -> int:
        return sum(day.urgent for day in self.days)

    @property
    def cost(self) -> int:
        return sum(day.cost for day in self.days)

    @property
    def downgrading(self) -> int:
        return sum(day.downgrading for day in self.days)

    @property
    def margin(self) -> int:
        """Two standard errors of `downgrading`."""
        return round(2 * sqrt(sum(day.scatter for day in self.days)))

    @property
    def rostered(self) -> int:
        return sum(day.rostered for day in self.days)

    @property
    def saving(self) -> int:
        return sum(day.saving for day in self.days)

    @property
    def helped(self) -> list[date]:
        return [day.service_date for day in self.days if day.helps]

    @property
    def harmed(self) -> list[date]:
        return [day.service_date for day in self.days if day.serves < 0]

    @property
    def serves_more(self) -> bool:
        return any(day.serves > 0 for day in self.days)

    @property
    def advisable(self) -> bool:
        return not self.harmed and (self.serves_more or self.saving >= WORTHWHILE * len(self.days))

    @property
    def promising(self) -> bool:
        """After a quick trial, which may find but half of a saving, or lose a visit by haste."""
        if any(day.serves < 0 and day.unserved > 1 for day in self.days):
            return False
        return self.serves_more or 2 * self.saving >= WORTHWHILE * len(self.days)


def undominated(effects: Sequence[Effect]) -> list[Effect]:
    """Without the added shifts whose visits a leaner one serves too. Of equals, the first stays."""
    added = [(e, e.change) for e in effects if isinstance(e.change, AddShift) and e.serves_more]
    added.sort(key=lambda each: (each[0].rostered, len(each[1].skills)))
    outdone = {
        change
        for (lean, leaner), (effect, change) in combinations(added, 2)
        if leaner.hours.overlaps(change.hours)
        and set(leaner.skills) <= set(change.skills)
        and _serves_as_much(lean, effect)
    }
    return [effect for effect in effects if effect.change not in outdone]


def _serves_as_much(one: Effect, other: Effect) -> bool:
    missed = {day.service_date: [*day.missed.values()] for day in one.days}
    gains = (day for day in other.days if day.serves > 0)
    return all(missed.get(day.service_date, [1]) <= [*day.missed.values()] for day in gains)


def ranked(effects: Sequence[Effect]) -> list[Effect]:
    """By the visits served, the most urgent first; then by the saving; then by downgrading."""
    ranks = sorted({rank for each in effects for day in each.days for rank in day.missed})

    def order(effect: Effect) -> tuple[list[int], int, int]:
        missed: Counter[Rank] = Counter()
        for day in effect.days:
            missed.update(day.missed)
        return [missed[rank] for rank in reversed(ranks)], -effect.saving, effect.downgrading

    return sorted(effects, key=order)
