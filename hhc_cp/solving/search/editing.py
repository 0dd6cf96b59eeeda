"""Exact changes to a plan, outside the annealing: laying one out, and filling it to the brim."""

from collections.abc import Iterator

import numpy as np

from hhc_cp.solving.jit import kernel
from hhc_cp.solving.search.insertion import list_slots
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.recreate import drop_orphans
from hhc_cp.solving.search.scratch import Scratch, forget_loose, touch
from hhc_cp.solving.search.state import State, attach, may_take
from hhc_cp.solving.search.timing import retime

TRIALS = 5000
"""For one visit. Only a visit for three nurses or more, on a large day, can need that many."""


@kernel
def lay_out(p: Problem, s: State, w: Scratch, rows: np.ndarray, whole: bool) -> bool:
    """Attach tasks and retime the plan. Returns whether that ejected nothing.

    A row is a task, its route, the node before it (NONE for the route's last), and whether the
    break moves behind it. `whole` also ejects the tasks that lack their twin or leader.
    """
    for row in range(len(rows)):
        task, route, after = rows[row, 0], rows[row, 1], rows[row, 2]
        if s.stop[task].route == NONE and may_take(p, s, p.shift[route].nurse, task):
            last = s.stop[p.tasks + len(s.route) + route].previous
            attach(p, s, task, last if after == NONE else after)
            if rows[row, 3]:
                s.route[route].rest_after = task
    for route in range(len(s.route)):
        touch(w, route)
    retime(p, s, w)
    if whole:
        drop_orphans(p, s, w)
    intact = w.filled[0].loose == 0
    forget_loose(w)
    return intact


def fill(p: Problem, s: State, w: Scratch) -> None:
    """Insert every unserved visit that fits anywhere, the highest rank first."""
    inserted = True
    while inserted:
        inserted = False
        left = np.flatnonzero(s.stop["route"] == NONE)
        for task in left[np.argsort(p.node["rank"][left], kind="stable")].tolist():
            team = [task]
            while (twin := int(p.node["twin"][team[-1]])) != task:
                team.append(twin)
            leader = p.node["leader"][task]
            if task == min(team) and (leader == NONE or s.stop["route"][leader] != NONE):
                inserted |= _fit(p, s, w, team, iter(range(TRIALS)))


def _fit(p: Problem, s: State, w: Scratch, tasks: list[int], trials: Iterator[int]) -> bool:
    """Insert all of the tasks or none, by backtracking over their places and those of breaks."""
    if not tasks:
        return True
    task, before = tasks[0], s.memory.copy()
    s.route["rest_after"] = NONE
    lay_out(p, s, w, np.empty((0, 4), np.int64), False)
    gaps = np.sort(w.slots[: _list_every_slot(p, s, w, task)], order="price")["after"].tolist()
    s.memory[:] = before
    for after in gaps:
        route = int(s.stop["route"][after])
        for rest_after in _rest_places(p, s, route, task):
            if next(trials, None) is None:
                return False
            s.route["rest_after"][route] = rest_after
            fits = lay_out(p, s, w, np.array([[task, route, after, 0]], np.int64), False)
            if fits and _fit(p, s, w, tasks[1:], trials):
                return True
            s.memory[:] = before
    return False


def _rest_places(p: Problem, s: State, route: int, task: int) -> list[int]:
    if not p.shift["has_rest"][route]:
        return [NONE]
    nodes = [p.tasks + route]
    for _ in range(s.route["size"][route]):
        nodes.append(int(s.stop["next"][nodes[-1]]))
    ends = p.node["earliest"] + p.node["duration"]
    early_enough = [n for n in [task, *nodes[1:]] if ends[n] <= p.shift["rest_latest"][route]]
    return [*early_enough, nodes[0]]


@kernel
def _list_every_slot(p: Problem, s: State, w: Scratch, task: int) -> int:
    list_slots(p, s, w, task, 0.0, -1.0, False)
    return w.filled[0].slots
