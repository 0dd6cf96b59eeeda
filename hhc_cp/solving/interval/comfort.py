"""What patients and nurses feel. Each amount is only held up, and its price presses it down."""

from ortools.sat.python.cp_model import IntVar, LinearExpr

from hhc_cp.domain.units import HUNDRED
from hhc_cp.schedule.pricing import face_cost
from hhc_cp.schedule.punctuality import overruns
from hhc_cp.schedule.timeline import is_lunch
from hhc_cp.solving.interval.variables import RouteVars, Variables


def add_comfort(v: Variables) -> None:
    idlest = _priced(v, v.rules.idle_price) if v.rules.idle_price else None
    for route in v.routes:
        if v.rules.wait_price and route.arc_vars:
            _waiting(v, route)
        if route.shift.end is not None and (idlest is not None or route.shift.overtime):
            overtime = _overtime(v, route, route.shift.end)
            if idlest is not None:
                v.model.add(
                    idlest >= route.shift.end + overtime - route.shift.start - _busy(v, route)
                )
        if route.pause and route.shift.rest and (price := route.shift.rest.lunch_price):
            v.model.add(_priced(v, HUNDRED * price, 1) >= 1 - sum(route.pause.after_vars.values()))
    if v.rules.risk_price:
        _risk(v)
    if v.rules.fair_price:
        _fairness(v)
    if v.rules.move_price:
        _moves(v)
    if v.day.faces:
        _faces(v)


def _priced(v: Variables, price: int, most: int | None = None) -> IntVar:
    amount = v.model.new_int_var(0, most or v.most_amount, "")
    v.comfort.append((amount, price))
    return amount


def _end(v: Variables, key: str) -> LinearExpr:
    return v.start(key) + v.day.visit[key].duration


def _rest_in(route: RouteVars, origin: str | None) -> LinearExpr | int:
    """The length of the break, if it is taken after this stop."""
    rest, pause = route.shift.rest, route.pause
    return rest.duration * pause.after_vars[origin] if rest and pause else 0


def _busy(v: Variables, route: RouteVars) -> LinearExpr | int:
    care = sum(v.day.visit[key].duration * var for key, var in route.visit_vars.items())
    travel = sum(route.journeys[arc] * var for arc, var in route.arc_vars.items())
    return care + travel + sum(_rest_in(route, key) for key in [None, *route.visit_vars])


def _waiting(v: Variables, route: RouteVars) -> None:
    waits = {key: _priced(v, v.rules.wait_price) for key in route.visit_vars}
    for (origin, goal), var in route.arc_vars.items():
        if origin is not None and goal is not None:
            ready = _end(v, origin) + route.journeys[origin, goal] + _rest_in(route, origin)
            v.model.add(waits[origin] >= v.start(goal) - ready).only_enforce_if(var)
        elif origin is not None and route.pause and is_lunch(route.shift.rest):
            last = var, route.pause.after_vars[origin]
            v.model.add(waits[origin] >= route.pause.start_var - _end(v, origin)).only_enforce_if(
                last
            )


def _overtime(v: Variables, route: RouteVars, end: int) -> IntVar:
    overtime, rest = _priced(v, v.rules.overtime_price), route.shift.rest
    for (origin, goal), var in route.arc_vars.items():
        if origin is not None and goal is None:
            journey = route.journeys[origin, goal]
            back = _end(v, origin) + journey + _rest_in(route, origin)
            v.model.add(end + overtime >= back).only_enforce_if(var)
            if rest and route.pause:
                back = route.pause.start_var + rest.duration + journey * is_lunch(rest)
                v.model.add(end + overtime >= back).only_enforce_if(
                    var, route.pause.after_vars[origin]
                )
    return overtime


def _risk(v: Variables) -> None:
    """A second clock runs through the routes, as on a slow day."""
    day, rules = v.day, v.rules
    slow = {key: v.start(key) + _priced(v, 0) for key in day.visit}
    limits = {x.id: v.due(x) + _priced(v, rules.risk_price * x.urgency) for x in day.visits}
    for route in v.routes:
        for (origin, goal), var in route.arc_vars.items():
            if goal is None:
                continue
            before, journey = day.visit[origin] if origin else None, route.journeys[origin, goal]
            carried, feared = overruns(day, rules, before, journey)
            arrives: LinearExpr | int = v.start(goal)
            if before:
                arrives = slow[before.id] + before.duration + journey + _rest_in(route, origin)
                v.model.add(slow[goal] >= arrives + carried).only_enforce_if(var)
            v.model.add(limits[goal] >= arrives + feared).only_enforce_if(var)


def _fairness(v: Variables) -> None:
    for nurse in v.day.nurses:
        share = v.day.fair_shares[nurse.id]
        excess = sum(visit.duration * var for visit, var in v.takes(nurse)) - share
        off, far_off = _priced(v, v.rules.fair_price), _priced(v, v.rules.fair_price)
        v.model.add(off >= excess)
        v.model.add(off >= -excess)
        v.model.add(far_off >= off - share // 4)


def _moves(v: Variables) -> None:
    for key, served in v.served_vars.items():
        if habit := v.day.habit.get(key):
            moved = _priced(v, HUNDRED * v.rules.move_price, 1)
            usual = v.model.add_linear_constraint(v.start(key), habit.first, habit.last)
            usual.only_enforce_if(served, ~moved)


def _faces(v: Variables) -> None:
    for nurse in v.day.nurses:
        met: dict[str, IntVar] = {}
        for visit, var in v.takes(nurse):
            if visit.patient_id not in met:
                met[visit.patient_id] = _priced(v, face_cost(v.day, nurse, [visit]), 1)
            v.model.add_implication(var, met[visit.patient_id])
