"""Closes the gap at one epsilon, by cuts and by branching, until the paths in it can be listed."""

from collections.abc import Hashable

import numpy as np

from hhc_cp.domain import Plan, Score
from hhc_cp.solving.bounds.listing import paths_within
from hhc_cp.solving.bounds.network import Path
from hhc_cp.solving.bounds.pricing import Pricer
from hhc_cp.solving.bounds.relaxation import Relaxation
from hhc_cp.solving.bounds.schedules import as_solution
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.partition import UNLIMITED, Column, partition

FEW_PATHS = 700
MANY_PATHS = 10_000
TOLERANCE = 1e-4
FIRST_SHARE = 0.001
"""The gap that is tried first when the whole of it is too wide, as a share of the bound."""
ALWAYS_TRY_UP_TO = 50
WIDEST_GAP = 5
"""In the mean cost of a visit. The paths in a gap grow exponentially with this measure."""
GOOD_PROGRESS, SOME_PROGRESS = 0.25, 0.01
"""Shares of the gap closed by a round of cuts: enough to put off branching, and to go on at all."""

Outcome = tuple[int, int]
"""A cost and a downgrading."""


class Tree:
    """Every plan lies in a branch that is `open`, or is no better than `relaxed`."""

    def __init__(self, root: Relaxation, pricer: Pricer, best: Score | None) -> None:
        self.pricer, self.network = pricer, root.network
        self.open = {root: 0}
        """With the least that each one's plans cost."""
        self.attained: Outcome | None = (best.cost, best.downgrading) if best else None
        """By a valid plan."""
        self.relaxed = self.attained
        """By paths that may break the relaxed rules."""
        self.plans: list[Plan] = []

    @property
    def upper(self) -> int:
        return self.relaxed[0] if self.relaxed else self.network.ceiling

    def least_cost(self) -> int | None:
        """None if no plan exists. It meets a plan's cost only once ties are ruled out as well."""
        self._prune()
        if not self.open and self.relaxed in (self.attained, None):
            return None if self.relaxed is None else self.upper
        least = min([self.upper, *self.open.values()])
        return max(0, min(least, self.attained[0] - 1)) if self.attained else least

    def grow(self) -> None:
        """Work on the weakest branch until none is left, or one cannot be improved."""
        while self.open and self._improve(min(self.open, key=self.open.__getitem__)):
            self._prune()

    def _prune(self) -> None:
        raised = {node: max(least, node.least_cost()) for node, least in self.open.items()}
        self.open = {node: least for node, least in raised.items() if least <= self.upper}

    def _improve(self, node: Relaxation) -> bool:
        before = node.least_cost()
        converged = node.converge(self.pricer, self.upper + 1, TOLERANCE)
        least = node.least_cost()
        if least > self.upper or self._search(node, self.upper, FEW_PATHS):
            return True
        if not converged or self._hopeless(least):
            return False
        progress = (least - before) / max(1, min(self.upper - before, 0.1 * least))
        if (progress < GOOD_PROGRESS or not before) and self._branch(node):
            return True
        promising = progress > SOME_PROGRESS or not node.centre.cuts
        return (promising and node.strengthen()) or self._branch(node) or self._deepen(node)

    def _branch(self, node: Relaxation) -> bool:
        if children := node.branches():
            self.open |= dict.fromkeys(children, self.open.pop(node))
        return bool(children)

    def _deepen(self, node: Relaxation) -> bool:
        """Search ever wider gaps. Each raises the bound, or finds a plan that narrows the rest."""
        least = node.least_cost()
        gap = max(self.network.unit, int(FIRST_SHARE * least))
        while node in self.open and self._search(node, min(self.upper, least + gap), MANY_PATHS):
            gap *= 2
        return node not in self.open

    def _hopeless(self, least: int) -> bool:
        size = self.network.size
        if size <= ALWAYS_TRY_UP_TO or self.relaxed is None:
            return False
        return (self.upper - least) * size > WIDEST_GAP * self.upper

    def _search(self, node: Relaxation, cost: int, most_paths: int) -> bool:
        """Try all of a branch's plans that cost up to `cost`; False if they are too many."""
        if node.certificate is None:
            return False
        paths = paths_within(self.pricer, node.certificate, cost, most_paths)
        if paths is None:
            return False
        chosen, outcome, proven = _best_choice(node, paths, self.upper, self.pricer.budget)
        if outcome:
            self._adopt(chosen, outcome)
        if proven and self.upper <= cost:
            del self.open[node]
        elif proven:
            self.open[node] = max(self.open[node], cost + 1)
        return proven

    def _adopt(self, paths: list[Path], outcome: Outcome) -> None:
        self.relaxed = min(outcome, self.relaxed or outcome)
        if self.attained and self.attained <= outcome:
            return
        if solution := as_solution(self.network, paths):
            self.plans.append(solution.plan)
            # Paths leave out comfort, some lateness and some skills, so the plan may be worse.
            if (solution.score.cost, solution.score.downgrading) == outcome:
                self.attained = outcome


def _best_choice(
    node: Relaxation, paths: list[Path], most: int, budget: Budget
) -> tuple[list[Path], Outcome | None, bool]:
    """The best of the choices that cost at most `most`, and whether that is proven."""
    network, formulation, (cuts, _) = node.network, node.formulation, node.centre.binding()
    allowance = formulation.allowance(node.epsilon)
    limits = np.clip(formulation.limits(len(cuts)), 0, UNLIMITED).astype(np.int64).T.tolist()
    rows: dict[Hashable, tuple[int, int]] = dict(enumerate(map(tuple, limits)))
    rows["cost"] = 0, most // network.unit
    columns = []
    for path, line in zip(paths, formulation.entries(paths, cuts), strict=True):
        cost = network.cost_of(path) // network.unit
        entries = {row: int(line[row]) for row in np.flatnonzero(line).tolist()} | {"cost": cost}
        # Two nurses of one crew may walk the same path if all its visits need two.
        copies = int(network.demand[list(path[1])].min())
        columns.append(Column((allowance + 1) * cost, entries, most=copies))
    for tally in node.tallies:
        cost = tally.cost // network.unit
        columns.append(
            tally._replace(cost=(allowance + 1) * cost, entries={**tally.entries, "cost": cost})
        )
    downgrading = Column(1, {formulation.epsilon_row: 1}, most=allowance)

    budget.spend()
    counts, proven = partition(rows, [*columns, downgrading], budget)
    if counts is None:
        return [], None, proven
    chosen = [path for path, count in zip(paths, counts, strict=False) for _ in range(count)]
    units = sum(
        column.entries["cost"] * count for column, count in zip(columns, counts, strict=False)
    )
    return chosen, (units * network.unit, counts[-1] * formulation.step), proven
