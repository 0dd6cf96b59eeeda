"""The one place where the domain's plans and the search's state meet."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from hhc_cp.domain import Day, Plan, Route, Rules, Score, Shift, Solution, Stop
from hhc_cp.domain.units import HUNDRED
from hhc_cp.solving.evidence import Duty
from hhc_cp.solving.limits import stops_before_rest
from hhc_cp.solving.search.editing import lay_out
from hhc_cp.solving.search.problem import NONE, Problem, task_visits
from hhc_cp.solving.search.scratch import Scratch
from hhc_cp.solving.search.state import IDLE, State


class Boundary:
    def __init__(self, day: Day, rules: Rules, problem: Problem) -> None:
        self.day, self.rules, self.problem = day, rules, problem
        self.visits = task_visits(day)
        self.shifts = [(n, idx) for n in day.nurses for idx in range(len(n.shifts))]
        self._route = {(nurse.id, idx): route for route, (nurse, idx) in enumerate(self.shifts)}
        self._first_task = {v.id: task for task, v in reversed(list(enumerate(self.visits)))}

    def load(self, plan: Plan, s: State, w: Scratch) -> None:
        """Lay a plan into an empty state. Whatever breaks a rule is left out."""
        rows: list[tuple[int, int, int, bool]] = []
        unpinned: Counter[str] = Counter()
        for route in plan.routes:
            if (idx := self._route.get((route.nurse_id, route.shift))) is None:
                continue
            stops = [stop for stop in route.stops if stop.visit_id in self.day.visit]
            rested = stops_before_rest(self.day, replace(route, stops=tuple(stops)))
            for position, stop in enumerate(stops):
                visit = self.day.visit[stop.visit_id]
                if route.nurse_id in visit.pinned_nurses:
                    place = visit.pinned_nurses.index(route.nurse_id)
                else:
                    place = len(visit.pinned_nurses) + unpinned[visit.id]
                    unpinned[visit.id] += 1
                if place < visit.nurses_needed:
                    rows.append((self._first_task[visit.id] + place, idx, NONE, position < rested))
        lay_out(self.problem, s, w, np.array(rows, np.int64).reshape(-1, 4), True)

    def unload(self, s: State) -> Solution | None:
        """The state as a priced plan, or None if it falls short of the rules."""
        rules = self.rules
        skilless = rules.leave_skill_unused and not all(n.skills for n in self.day.nurses)
        if s.shortfall[IDLE] or skilless or (s.shortfall.any() and not rules.allow_unserved):
            return None
        routes = tuple(self._route_of(s, nodes) for nodes in self._walk(s))
        node = self.problem.node
        counted = (node["counts"] == 1) & (s.stop["route"] != NONE)
        late = (s.stop["start"] - node["due"])[counted].clip(0).astype(np.int64)
        travel, strangers = int(s.total["travel"][0]), int(s.total["strangers"][0])
        cost = (
            HUNDRED * (travel + strangers * rules.preference_price)
            + rules.late_price * int(late.sum())
            + rules.worst_late_price * int(late.max(initial=0))
        )
        score = Score(tuple(s.shortfall[1:].tolist()), cost, int(s.total["downgrading"][0]), travel)
        return Solution(Plan(routes), score)

    def note_duties(self, s: State, duties: dict[Hashable, Duty]) -> None:
        """Add the state's duties, or move them to the end if they are there already."""
        p, by_nurse = self.problem, defaultdict(list)
        for nodes in self._walk(s):
            by_nurse[self.shifts[nodes[0] - p.tasks][0].id].append(nodes)
        starts = s.stop["start"].tolist()
        for own in by_nurse.values():
            key = tuple((node, p.coupled and starts[node]) for nodes in own for node in nodes)
            duties[key] = duties.pop(key, ()) or tuple(self._route_of(s, nodes) for nodes in own)

    def _walk(self, s: State) -> Iterator[list[int]]:
        """The nodes of each route in use: its start, then its tasks."""
        following, tasks = s.stop["next"].tolist(), self.problem.tasks
        for route in np.flatnonzero(s.route["size"]).tolist():
            nodes = [tasks + route]
            while following[nodes[-1]] < tasks:
                nodes.append(following[nodes[-1]])
            yield nodes

    def _route_of(self, s: State, nodes: list[int]) -> Route:
        route, tasks = nodes[0] - self.problem.tasks, nodes[1:]
        nurse, shift = self.shifts[route]
        stops = map(Stop, (self.visits[task].id for task in tasks), s.stop["start"][tasks].tolist())
        break_start = self._break_start(s, nurse.shifts[shift], route, nodes)
        return Route(nurse.id, tuple(stops), shift, break_start)

    def _break_start(self, s: State, shift: Shift, route: int, nodes: list[int]) -> int | None:
        """As early as it can be, but before the first visit as late; None if it is not owed."""
        if (rest := shift.rest) is None:
            return None
        start, leg, duration = s.stop["start"], s.stop["leg"], self.problem.node["duration"]
        sets_out = int(start[nodes[1]] - leg[nodes[0]])
        back = int(start[nodes[-1]] + duration[nodes[-1]] + leg[nodes[-1]])
        if sets_out >= rest.latest or back <= rest.earliest:
            return None
        after = s.route["rest_after"][route]
        if after == nodes[0]:
            return max(rest.earliest, sets_out - rest.duration)
        free = int(start[after] + duration[after])
        arrives = free + int(leg[after])
        # Rather than pull over on the way, rest on arrival if that delays nothing.
        if free < rest.earliest < arrives <= rest.latest:
            return arrives
        return max(free, rest.earliest)
