"""The rows of the master problem, in whole numbers, shared by the LP and by set partitioning.

The rows are, in order: one for each visit, one for each crew, the epsilon row, rows for unserved
visits, skills' tallies and care, and last the cuts.
"""

from collections.abc import Sequence
from math import ceil, inf

import numpy as np

from hhc_cp.domain import Day, Rules
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import weight_unit
from hhc_cp.solving.bounds import cuts
from hhc_cp.solving.bounds.network import MAX_SKILLS, Crew, Floats, Network, Path, padded
from hhc_cp.solving.evidence import Evidence
from hhc_cp.solving.partition import Column

CARE_UNIT = 10 * MINUTE
"""Keeps the rows of care on the scale of the others."""


class Formulation:
    """The epsilon row reads: weight of skills used + downgrading >= `weight_held`, in `step`s."""

    def __init__(self, network: Network, missed: tuple[int, ...], *, branching: bool) -> None:
        """With `branching`, every skill of every crew has a tally to branch on."""
        self.network, self.missed = network, missed
        day = network.day
        self.step = weight_unit(day)
        self.tallies: list[Column] = []
        """Columns that are no paths: whether a visit is left out, or how many use a skill."""
        self._limits: list[tuple[float, float]] = [(need, need) for need in network.demand]
        for crew in network.crews:
            must_work = network.rules.every_nurse_works and len(crew.nurses[0].shifts) == 1
            self._add_row(len(crew.nurses) if must_work else -inf, len(crew.nurses))
        untracked = sum(self._untracked(crew) for crew in network.crews if crew.shift == 0)
        self.weight_held = (day.total_weight - untracked) // self.step
        self.epsilon_row = self._add_row(self.weight_held, inf)
        self._add_unserved()
        self._skill_rows: dict[tuple[str, str], int] = {}
        self.skill_entries = [
            [self._skill_entry(crew, skill, branching) for skill in crew.skills]
            for crew in network.crews
        ]
        """By crew and bit: the row that the use of a skill counts in, and by how much."""
        self.care = network.duration / CARE_UNIT
        self.care_rows = {
            crew.nurses[0].id: self._add_fairness(crew)
            for crew in network.crews
            if crew.shift == 0 and network.fair_price
        }
        """By a crew's first nurse."""
        self.size = len(self._limits)

    def crew_row(self, crew: int) -> int:
        return self.network.size + crew

    def allowance(self, epsilon: int) -> int:
        """The steps of downgrading that fit in `epsilon`."""
        return min(epsilon, self.network.day.total_weight) // self.step

    def limits(self, cut_count: int) -> tuple[Floats, Floats]:
        lower, upper = np.array(self._limits + [(-inf, 1)] * cut_count, np.float64).T
        return lower, upper

    def entries(self, paths: list[Path], active: Sequence[cuts.Cut]) -> Floats:
        """A line for each path, with its coefficient in each row."""
        network, stops = self.network, padded(paths)
        entries = np.zeros((len(paths), self.size))
        line, place = np.nonzero(stops >= 0)
        np.add.at(entries, (line, stops[line, place]), 1)
        crew_of = np.array([crew for crew, _ in paths], np.int64)
        for crew in np.unique(crew_of):
            lines = np.flatnonzero(crew_of == crew)
            entries[lines, self.crew_row(crew)] = 1
            if (row := self.care_rows.get(network.crews[crew].nurses[0].id)) is not None:
                entries[lines, row] = entries[lines, : network.size] @ self.care
            bits = np.append(network.crews[crew].skill_bit, 0)[stops[lines]]
            used = np.bitwise_or.reduce(bits, axis=1)
            for bit, (row, amount) in enumerate(self.skill_entries[crew]):
                entries[lines, row] += amount * (used >> bit & 1)
        return np.hstack([entries, cuts.coefficients(active, stops, network.size)])

    def _add_row(self, lower: float, upper: float) -> int:
        self._limits.append((lower, upper))
        return len(self._limits) - 1

    def _untracked(self, crew: Crew) -> int:
        """The weight of the skills that pricing has no bit for. They count as used."""
        if len(crew.skills) < MAX_SKILLS:
            return 0
        return len(crew.nurses) * self.network.day.weight_of(crew.nurses[0].skills - {*crew.skills})

    def _add_unserved(self) -> None:
        day = self.network.day
        for rank, count in zip(day.ranks, self.missed, strict=True):
            if count:
                row = self._add_row(count, count)
                self.tallies += [
                    Column(0, {idx: visit.nurses_needed, row: 1})
                    for idx, visit in enumerate(day.visits)
                    if visit.rank == rank and visit.skip_price is None
                ]
        self.tallies += [
            Column(int(self.network.skip_cost[idx]), {idx: visit.nurses_needed})
            for idx, visit in enumerate(day.visits)
            if visit.skip_price is not None
        ]

    def _add_fairness(self, crew: Crew) -> int:
        """A crew's care is its share, but for tallies that pay. Their price is convex, so pooling
        the nurses' shares can only lower it."""
        share = len(crew.nurses) * self.network.day.fair_shares[crew.nurses[0].id] / CARE_UNIT
        row, price = self._add_row(share, share), self.network.fair_price * CARE_UNIT
        most = ceil(share + self.care @ self.network.demand)
        for sign in (1, -1):
            self.tallies.append(Column(price, {row: sign}, most=ceil(share / 4)))
            self.tallies.append(Column(2 * price, {row: sign}, most=most))
        return row

    def _skill_entry(self, crew: Crew, skill: str, branching: bool) -> tuple[int, int]:
        nurse = crew.nurses[0]
        weight = self.network.day.service[skill].weight // self.step
        if len(nurse.shifts) == 1 and not branching:
            return self.epsilon_row, weight
        # A skill used in two shifts counts once, through a tally that either shift can raise.
        if (nurse.id, skill) not in self._skill_rows:
            row = self._skill_rows[nurse.id, skill] = self._add_row(0, inf)
            self.tallies.append(Column(0, {row: -1, self.epsilon_row: weight}, 0, len(crew.nurses)))
        return self._skill_rows[nurse.id, skill], 1


def missed_by(day: Day, rules: Rules, known: Evidence) -> tuple[int, ...] | None:
    """What the plans to be bounded leave out; None while that is unknown."""
    return known.missed if rules.allow_unserved else (0,) * len(day.ranks)
