"""Exact changes to a plan, outside the annealing: laying one out, and filling it to the brim."""

from collections.abc import Iterator

import numpy as np

from hhc_cp.solving.budget import Budget
from hhc_cp.solving.jit import kernel
from hhc_cp.solving.search.candidates import EVERY
from hhc_cp.solving.search.insertion import list_slots
from hhc_cp.solving.search.journal import loosen_unserved
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.recreate import drop_orphans
from hhc_cp.solving.search.scratch import Scratch, forget_round, touch
from hhc_cp.solving.search.state import State, attach, may_take
from hhc_cp.solving.search.timing import retime

TRIALS = 5000
"""For one visit. Only a visit for several nurses, on a large day, can need that many."""
BREAKS_MOVED = 4
"""For one visit: those of its own routes, and then of the routes most closely linked to them."""
NO_ROWS = np.empty((0, 4), np.int64)


@kernel
def lay_out(day: Problem, plan: State, work: Scratch, rows: np.ndarray, whole: bool) -> bool:
    """Attach tasks and retime the plan. Unless `whole`, returns whether that ejected nothing.

    A row is a task, its route, the node before it (NONE for the route's last), and whether the
    break moves behind it. `whole` also ejects the tasks that lack their twin or leader.
    """
    for row in range(len(rows)):
        task, route, after = rows[row, 0], rows[row, 1], rows[row, 2]
        if plan.stop[task].route == NONE and may_take(day, plan, day.shift[route].nurse, task):
            last = plan.stop[day.tasks + len(plan.route) + route].previous
            attach(day, plan, task, last if after == NONE else after)
            if rows[row, 3]:
                plan.route[route].rest_after = task
    for route in range(len(plan.route)):
        touch(work, route)
    retime(day, plan, work)
    if whole:
        loosen_unserved(day, plan, work)
        drop_orphans(day, plan, work)
    intact = work.filled[0].loose == 0
    forget_round(work)
    return intact


class Filler:
    """Inserts every unserved visit that fits anywhere, the highest rank first, while time lasts.

    A visit is first placed in a copy of the plan without breaks, which rules out no place that
    could do. Then the breaks are put back: where they were, or failing that wherever they fit.
    """

    def __init__(self, day: Problem, plan: State, work: Scratch, budget: Budget) -> None:
        self.day, self.plan, self.work, self.budget = day, plan, work, budget
        self._trials = 0

    def fill(self) -> None:
        while self.plan.shortfall.any() and self.budget.left and self._insert_some():
            pass

    def _insert_some(self) -> bool:
        plan, node, inserted = self.plan, self.day.node, False
        kept, breaks = plan.memory.copy(), self._lift_breaks()
        left = np.flatnonzero((plan.stop["route"] == NONE) & (node["counts"] == 1))
        for task in left[np.argsort(node["rank"][left], kind="stable")].tolist():
            team, leader, self._trials = [task], node["leader"][task], 0
            while (twin := int(node["twin"][team[-1]])) != task:
                team.append(twin)
            led = leader == NONE or plan.stop["route"][leader] != NONE
            alone = node["follower"][task] == NONE
            if led and alone and self.budget.left and self._place(team, len(team), breaks):
                inserted, kept, breaks = True, plan.memory.copy(), self._lift_breaks()
        plan.memory[:] = kept
        return inserted

    def _lift_breaks(self) -> np.ndarray:
        breaks = self.plan.route["rest_after"].copy()
        self.plan.route["rest_after"] = NONE
        lay_out(self.day, self.plan, self.work, NO_ROWS, False)
        return breaks

    def _place(self, team: list[int], left: int, breaks: np.ndarray) -> bool:
        """Place the last `left` of a visit's tasks and then the breaks, or change nothing."""
        plan, work = self.plan, self.work
        if not left:
            return self._rest(self._linked_routes(team), breaks)
        node = self.day.node[task := team[-left]]
        for window in range(node["first_window"], node["end_window"]):
            if node["first_window"] != task:
                plan.window[task] = self.day.window[window]
            slots = work.slots[: _list_every_slot(self.day, plan, work, task)]
            for after in self._attempts(np.sort(slots, order="price")["after"].tolist()):
                row = np.array([[task, plan.stop["route"][after], after, 0]], np.int64)
                if lay_out(self.day, plan, work, row, False) and self._place(
                    team, left - 1, breaks
                ):
                    return True
        return False

    def _rest(self, routes: list[int], breaks: np.ndarray) -> bool:
        """Put back all breaks: those of `routes` anywhere, and the others where they were."""
        for position in self._attempts(self._rest_places(routes[0], breaks) if routes else [NONE]):
            placed = breaks.copy()
            placed[routes[:1]] = position
            self.plan.route["rest_after"] = placed
            self.plan.route["rest_after"][routes[1:]] = NONE
            fits = lay_out(self.day, self.plan, self.work, NO_ROWS, False)
            if fits and (len(routes) <= 1 or self._rest(routes[1:], placed)):
                return True
        return False

    def _attempts(self, options: list[int]) -> Iterator[int]:
        """Each option in turn, while trials and time last, undoing the one before."""
        before = self.plan.memory.copy() if options else None
        for option in options:
            self._trials += 1
            if self._trials > TRIALS or not self.budget.left:
                return
            yield option
            self.plan.memory[:] = before

    def _linked_routes(self, team: list[int]) -> list[int]:
        day, route_of = self.day, self.plan.stop["route"]
        routes = list(dict.fromkeys(route_of[team].tolist()))
        for route in routes if day.shift["has_rest"].any() else ():  # The list grows on the way.
            for node in day.node[route_of == route]:
                linked = route_of[day.link["other"][node["first_link"] : node["end_link"]]]
                routes += sorted({*linked.tolist()} - {NONE, *routes})
            if day.shift["has_rest"][routes].sum() >= BREAKS_MOVED:
                break
        return [route for route in routes if day.shift["has_rest"][route]][
            : max(BREAKS_MOVED, len(team))
        ]

    def _rest_places(self, route: int, breaks: np.ndarray) -> list[int]:
        stop = self.plan.stop[: self.day.tasks]
        in_time = stop["start"] + stop["duration"] <= self.day.shift["rest_latest"][route]
        tasks = np.flatnonzero((stop["route"] == route) & in_time).tolist()
        missed = [NONE] * self.day.shift["has_lunch"][route]
        return list(dict.fromkeys([int(breaks[route]), *tasks, self.day.tasks + route, *missed]))


@kernel
def _list_every_slot(day: Problem, plan: State, work: Scratch, task: int) -> int:
    list_slots(day, plan, work, task, 0.0, np.inf, EVERY)
    return work.filled[0].slots
