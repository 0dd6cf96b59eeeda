"""One function for each rule. Equation numbers are the paper's."""

from collections import defaultdict

from ortools.sat.python.cp_model import IntVar

from hhc_cp.schedule.limits import back_by, links, windows
from hhc_cp.schedule.timeline import is_lunch
from hhc_cp.solving.interval.comfort import add_comfort
from hhc_cp.solving.interval.variables import Arc, RouteVars, Variables


def add_rules(v: Variables) -> None:
    """Skills, exclusions, windows and whole minutes (7, 8, 11, 12) are in the variables."""
    for route in v.routes:
        _circuit(v, route)
        _one_visit_at_a_time(v, route)
        _travel_times(v, route)
        _break(v, route)
    _staffing(v)
    _windows(v)
    _links(v)
    _lateness(v)
    _skills_used(v)
    _max_visits(v)
    if v.rules.every_nurse_works:
        _every_nurse_works(v)
    if not v.rules.repeat_visits:
        _one_call_per_patient(v)
    if v.rules.leave_skill_unused:
        _leave_skill_unused(v)
    add_comfort(v)


def _circuit(v: Variables, route: RouteVars) -> None:
    """Equation 5. A circuit also rules out the subtours that take no time."""
    node = {key: idx for idx, key in enumerate([None, *route.visit_vars])}
    arcs = [(node[origin], node[goal], var) for (origin, goal), var in route.arc_vars.items()]
    skips = [(node[key], node[key], ~var) for key, var in route.visit_vars.items()]
    v.model.add_circuit([(0, 0, route.idle_var), *arcs, *skips])
    for var in route.visit_vars.values():
        v.model.add_implication(var, ~route.idle_var)


def _one_visit_at_a_time(v: Variables, route: RouteVars) -> None:
    v.model.add_no_overlap(
        v.model.new_optional_fixed_size_interval_var(
            v.start_vars[key], -(-v.day.visit[key].duration // v.unit), var, ""
        )
        for key, var in route.visit_vars.items()
    )


def _travel_times(v: Variables, route: RouteVars) -> None:
    """Equation 10, and the two ends of the shift."""
    for arc, var in route.arc_vars.items():
        _leave_time(v, route, arc, route.journeys[arc], [var])


def _leave_time(v: Variables, route: RouteVars, arc: Arc, needed: int, when: list[IntVar]) -> None:
    origin, goal = arc
    free = route.shift.start if origin is None else v.start(origin) + v.day.visit[origin].duration
    limit = back_by(route.shift) if goal is None else v.start(goal)
    v.model.add(free + needed <= limit).only_enforce_if(when)


def _break(v: Variables, route: RouteVars) -> None:
    rest, pause, add = route.shift.rest, route.pause, v.model.add
    if rest is None or pause is None:
        return
    excuses = [route.idle_var, pause.starts_later_var, pause.ends_sooner_var]
    v.model.add_exactly_one([*pause.after_vars.values(), *excuses])
    add(pause.start_var >= route.shift.start).only_enforce_if(pause.after_vars[None])
    for key, visit_var in route.visit_vars.items():
        v.model.add_implication(pause.after_vars[key], visit_var)
        end = v.start(key) + v.day.visit[key].duration
        add(end <= pause.start_var).only_enforce_if(pause.after_vars[key])

    for (origin, goal), var in route.arc_vars.items():
        journey, here = route.journeys[origin, goal], [var, pause.after_vars[origin]]
        _leave_time(v, route, (origin, goal), journey + rest.duration, here)
        limit = back_by(route.shift) if goal is None else v.start(goal)
        add(pause.start_var + rest.duration <= limit).only_enforce_if(here)
        if is_lunch(rest):
            _at_a_door(v, route, (origin, goal), here)
        elif origin is None and goal is not None:
            add(v.start(goal) - journey >= rest.latest).only_enforce_if(var, pause.starts_later_var)
        elif goal is None and origin is not None:
            back = v.start(origin) + v.day.visit[origin].duration + journey
            add(back <= rest.earliest).only_enforce_if(var, pause.ends_sooner_var)


def _at_a_door(v: Variables, route: RouteVars, arc: Arc, when: list[IntVar]) -> None:
    """A lunch comes after the whole journey, at the next door, or before it, at the last."""
    (origin, goal), journey = arc, route.journeys[arc]
    assert route.pause and route.shift.rest
    free = route.shift.start if origin is None else v.start(origin) + v.day.visit[origin].duration
    limit = back_by(route.shift) if goal is None else v.start(goal)
    start, arrived = (
        route.pause.start_var,
        v.model.new_int_var(origin is None, goal is not None, ""),
    )
    v.model.add(free + journey <= start).only_enforce_if(*when, arrived)
    v.model.add(start + route.shift.rest.duration + journey <= limit).only_enforce_if(
        *when, ~arrived
    )


def _staffing(v: Variables) -> None:
    """Each visit has all its nurses or none. They share one start, and are different people."""
    for visit in v.day.visits:
        served_var, by_nurse = v.served_vars[visit.id], defaultdict(list)
        for nurse, var in v.takers[visit.id]:
            by_nurse[nurse.id].append(var)
        for nurse_id in visit.pinned_nurses:
            v.model.add(sum(by_nurse[nurse_id]) == served_var)
        for takes in (takes for takes in by_nurse.values() if len(takes) > 1):
            v.model.add_at_most_one(takes)
        v.model.add(sum(var for _, var in v.takers[visit.id]) == visit.nurses_needed * served_var)
        if not v.rules.allow_unserved and visit.skip_price is None:
            v.model.add(served_var == 1)


def _windows(v: Variables) -> None:
    for key, chosen in v.window_vars.items():
        v.model.add_exactly_one(chosen)
        for var, (span, _) in zip(chosen, windows(v.day.visit[key], v.rules), strict=True):
            v.model.add_linear_constraint(v.start(key), *span).only_enforce_if(
                var, v.served_vars[key]
            )


def _links(v: Variables) -> None:
    """Followers, and a patient's calls."""
    for first, second, gap in links(v.day, v.rules):
        both = v.served_vars[first.id], v.served_vars[second.id]
        v.model.add_linear_constraint(v.start(second.id) - v.start(first.id), *gap).only_enforce_if(
            both
        )
        if second.follows == first.id:
            v.model.add_implication(both[1], both[0])
            if second.inseparable:
                v.model.add_implication(*both)


def _lateness(v: Variables) -> None:
    for visit, late_var in zip(v.day.visits, v.late_vars, strict=True):
        late = v.start(visit.id) - v.due(visit)
        v.model.add(late_var >= late).only_enforce_if(v.served_vars[visit.id])
        v.model.add(v.worst_late_var >= late_var)


def _skills_used(v: Variables) -> None:
    """Equation 9: a skill is used exactly when the nurse gives that service."""
    for nurse in v.day.nurses:
        takes = v.takes(nurse)
        for skill in sorted(nurse.skills):
            giving = [var for visit, var in takes if visit.service_id == skill]
            v.model.add_max_equality(v.used_vars[nurse.id, skill], [0, *giving])


def _max_visits(v: Variables) -> None:
    for nurse in v.day.nurses:
        if nurse.max_visits is not None:
            v.model.add(sum(var for _, var in v.takes(nurse)) <= nurse.max_visits)


def _every_nurse_works(v: Variables) -> None:
    """Equations 3 and 4."""
    for nurse in v.day.nurses:
        v.model.add_bool_or([~route.idle_var for route in v.routes_of[nurse.id]])


def _one_call_per_patient(v: Variables) -> None:
    """Equation 6."""
    for nurse in v.day.nurses:
        calls = defaultdict(list)
        for visit, var in v.takes(nurse):
            calls[visit.patient_id].append(var)
        for takes in calls.values():
            v.model.add_at_most_one(takes)


def _leave_skill_unused(v: Variables) -> None:
    """The rule that the paper's tables obey and its text does not state."""
    for nurse in v.day.nurses:
        v.model.add_bool_or([~v.used_vars[nurse.id, skill] for skill in sorted(nurse.skills)])
