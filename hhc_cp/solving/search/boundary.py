"""The one place where the domain's plans and the search's state meet."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from hhc_cp.domain import Day, Plan, Route, Rules, Solution, Stop
from hhc_cp.schedule import pricing
from hhc_cp.schedule.timeline import break_position
from hhc_cp.schedule.timetable import with_break
from hhc_cp.solving.evidence import Workday
from hhc_cp.solving.search.comfort import best_starts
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
        self._has_choice = (problem.node["end_window"] - problem.node["first_window"] > 1).tolist()
        self._first_task = {v.id: task for task, v in reversed(list(enumerate(self.visits)))}

    def load(self, plan: Plan, state: State, work: Scratch) -> None:
        """Lay a plan into an empty state. Whatever breaks a rule is left out."""
        rows: list[tuple[int, int, int, bool]] = []
        unpinned: Counter[str] = Counter()
        for route in plan.routes:
            if (idx := self._route.get((route.nurse_id, route.shift))) is None:
                continue
            stops = [stop for stop in route.stops if stop.visit_id in self.day.visit]
            rested = break_position(self.day, replace(route, stops=tuple(stops)))
            if self.problem.shift["has_lunch"][idx]:
                missed = route.break_start is None
                state.route["rest_after"][idx] = NONE if missed else self.problem.tasks + idx
                rested = 0 if missed else rested
            for position, stop in enumerate(stops):
                visit = self.day.visit[stop.visit_id]
                if route.nurse_id in visit.pinned_nurses:
                    place = visit.pinned_nurses.index(route.nurse_id)
                else:
                    place = len(visit.pinned_nurses) + unpinned[visit.id]
                    unpinned[visit.id] += 1
                if place < visit.nurses_needed:
                    task = self._first_task[visit.id] + place
                    rows.append((task, idx, NONE, position < rested))
                    if self._has_choice[task]:
                        self._choose_window(state, task, stop.start)
        lay_out(self.problem, state, work, np.array(rows, np.int64).reshape(-1, 4), True)

    def unload(self, state: State, work: Scratch) -> Solution | None:
        plan = self.plan_of(state, work)
        return Solution(plan, pricing.score(self.day, self.rules, plan)) if plan else None

    def plan_of(self, state: State, work: Scratch) -> Plan | None:
        """None if the state falls short of the rules."""
        rules = self.rules
        skilless = rules.leave_skill_unused and not all(n.skills for n in self.day.nurses)
        if (
            state.shortfall[IDLE]
            or skilless
            or (state.shortfall.any() and not rules.allow_unserved)
        ):
            return None
        starts = self._starts(state, work)
        return Plan(tuple(self._route_of(state, starts, nodes) for nodes in self._walk(state)))

    def note_workdays(self, state: State, work: Scratch, workdays: dict[Hashable, Workday]) -> None:
        """Add the state's workdays, or move them to the end if they are there already."""
        problem, by_nurse = self.problem, defaultdict(list)
        for nodes in self._walk(state):
            by_nurse[self.shifts[nodes[0] - problem.tasks][0].id].append(nodes)
        starts, timed = self._starts(state, work), problem.coupled or problem.comfort.priced
        for own in by_nurse.values():
            key = tuple((node, starts[node] if timed else 0) for nodes in own for node in nodes)
            workdays[key] = workdays.pop(key, ()) or tuple(
                self._route_of(state, starts, nodes) for nodes in own
            )

    def _walk(self, state: State) -> Iterator[list[int]]:
        """The nodes of each route in use: its start, then its tasks."""
        following, tasks = state.stop["next"].tolist(), self.problem.tasks
        for route in np.flatnonzero(state.route["size"]).tolist():
            nodes = [tasks + route]
            while following[nodes[-1]] < tasks:
                nodes.append(following[nodes[-1]])
            yield nodes

    def _choose_window(self, state: State, task: int, start: int) -> None:
        """The cheapest that holds the start, or else the nearest."""
        node = self.problem.node[task]
        windows = self.problem.window[node["first_window"] : node["end_window"]]
        outside = np.maximum(0, np.maximum(windows["earliest"] - start, start - windows["latest"]))
        state.window[task] = windows[outside.argmin()]

    def _starts(self, state: State, work: Scratch) -> list[int]:
        starts = state.stop["start"].copy()
        if self.problem.comfort.wait:
            best_starts(self.problem, state, work, starts)
        return starts.tolist()

    def _route_of(self, state: State, starts: list[int], nodes: list[int]) -> Route:
        idx = nodes[0] - self.problem.tasks
        (nurse, shift), rest_after = self.shifts[idx], state.route["rest_after"][idx]
        stops = tuple(Stop(self.visits[task].id, starts[task]) for task in nodes[1:])
        route = Route(nurse.id, stops, shift)
        if rest_after == NONE:
            return route
        return with_break(self.day, route, position=nodes.index(rest_after))
