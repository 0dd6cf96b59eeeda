"""The format of the UHHC benchmark (Ceschia and others, 2026): instances in, solutions out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from hhc_cp.domain import (
    RULE_SETS,
    Break,
    Day,
    Finding,
    Location,
    Nurse,
    Plan,
    Rules,
    Service,
    Shift,
    Travel,
    Visit,
)
from hhc_cp.domain.units import HORIZON, MINUTE, cost_minutes, hundredths, ticks
from hhc_cp.schedule import pricing
from hhc_cp.schedule.timeline import Timeline, itineraries

LUNCH = "lunch_break"
COMPONENTS = {
    "travel_time": "travel_price",
    "total_tardiness": "late_price",
    "highest_tardiness": "worst_late_price",
    "total_waiting_time": "wait_price",
    "total_extra_time": "overtime_price",
    "max_idle_time": "idle_price",
    "caregiver_preferences": None,
    "optional_patients": None,
    "missed_lunch_break": None,
}
"""With the price in `Rules` of those that are paid by the minute."""

_Id = Annotated[str, Field(min_length=1)]
_Minutes = Annotated[int, Field(ge=0, le=HORIZON // MINUTE // 2)]


class _Part(BaseModel):
    # A key that is not known here is a rule that would go unheeded.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class _Metadata(_Part):
    model_config = ConfigDict(extra="ignore")

    cost_components: dict[str, Annotated[float, Field(ge=0, le=10_000)] | Literal["HARD"] | None]
    time_window_met: Literal["at_service_start", "at_service_end"] = "at_service_start"


class _Span(_Part):
    start: _Minutes
    end: _Minutes


class _Lunch(_Span):
    min_duration: _Minutes


class _Place(_Part):
    id: _Id
    distance_matrix_index: int = Field(ge=0)
    location: tuple[float, float] | None = None


class _Service(_Part):
    id: _Id
    type: str = ""
    default_duration: _Minutes | None = None


class _Caregiver(_Part):
    id: _Id
    abilities: list[_Id]
    departing_point: _Id
    arrival_point: _Id | None = None
    working_shift: _Span | None = None
    lunch_break: bool = False


class _Need(_Part):
    service: _Id
    duration: _Minutes | None = None


class _Distance(_Part):
    min: _Minutes
    max: _Minutes


class _Synchronization(_Part):
    type: Literal["independent", "simultaneous", "sequential"]
    distance: _Distance | None = None


class _Patient(_Place):
    required_services: list[_Need] = Field(min_length=1, max_length=2)
    time_windows: list[_Span] = Field(min_length=1)
    synchronization: _Synchronization = _Synchronization(type="independent")
    optional: bool = False
    preferred_caregivers: list[_Id] = []
    incompatible_caregivers: list[_Id] = []


class Instance(_Part):
    metadata: _Metadata
    terminal_points: list[_Place]
    services: list[_Service]
    caregivers: list[_Caregiver]
    patients: list[_Patient]
    distances: list[list[_Minutes]]
    lunch_breaks: _Lunch | None = None

    def weight(self, component: str) -> float:
        return float(self.metadata.cost_components.get(component) or 0)


def unmodelled(raw: dict[str, Any]) -> list[str]:
    """The parts of an instance's cost that the planner cannot heed."""
    metadata = raw.get("metadata")
    weights = metadata.get("cost_components") if isinstance(metadata, dict) else None
    if not isinstance(weights, dict):
        return []
    found = [name for name, weight in weights.items() if weight and name not in COMPONENTS]
    found += [f"{name} as HARD" for name in COMPONENTS if weights.get(name) == "HARD"]
    return found if found or weights.get("travel_time") else ["a cost without travel_time"]


def inconsistencies(instance: Instance) -> Iterator[Finding]:
    def wrong(table: str, row: int | None, column: str | None, message: str) -> Finding:
        return Finding(table, row, column, "fatal", f"{message}. Correct the file.")

    size, places = len(instance.distances), [*instance.terminal_points, *instance.patients]
    durations = {service.id: service.default_duration for service in instance.services}
    groups = {"services": instance.services, "caregivers": instance.caregivers, "patients": places}
    for table, rows in groups.items():
        for name, count in Counter(row.id for row in rows).items():  # type: ignore[attr-defined]
            if count > 1:
                yield wrong(table, None, "id", f'"{name}" is used twice')
    if any(len(row) != size for row in instance.distances):
        yield wrong("distances", None, None, "The matrix is not square")
    for place in (place for place in places if place.distance_matrix_index >= size):
        yield wrong("distances", None, None, f'"{place.id}" lies outside the matrix')
    terminals = {point.id for point in instance.terminal_points} | {None}
    for row, each in enumerate(instance.caregivers, 1):
        for name in {*each.abilities} - {*durations} | {
            each.departing_point,
            each.arrival_point,
        } - terminals:
            yield wrong("caregivers", row, None, f'"{name}" is not defined')
        if each.lunch_break and not instance.lunch_breaks:
            yield wrong("caregivers", row, "lunch_break", "There is no lunch_breaks to say when")
    for row, patient in enumerate(instance.patients, 1):
        link, needs = patient.synchronization, patient.required_services
        for need in needs:
            if need.service not in durations or (need.duration, durations[need.service]) == (
                None,
                None,
            ):
                yield wrong(
                    "patients",
                    row,
                    "required_services",
                    f'"{need.service}" is not defined, or has no duration',
                )
        if len({need.service for need in needs}) < len(needs):
            yield wrong("patients", row, "required_services", "The two services are the same")
        if link.type == "sequential" and not (
            link.distance and link.distance.min <= link.distance.max
        ):
            yield wrong("patients", row, "synchronization", "It needs a distance, from min to max")
        if (opens := [window.start for window in patient.time_windows]) != sorted(opens):
            yield wrong("patients", row, "time_windows", "They are not in ascending order")


def as_day(instance: Instance, service_date: date, timezone: str) -> Day:
    """Minute 0 is the day's first tick. The format has no weights of skills, so each weighs 0."""
    places = [*instance.terminal_points, *instance.patients]
    index = [place.distance_matrix_index for place in places]
    matrix = MINUTE * np.array(instance.distances, np.int32).reshape(len(instance.distances), -1)
    return Day(
        service_date,
        timezone,
        tuple(Service(service.id, 0) for service in instance.services),
        tuple(_nurse(instance, caregiver) for caregiver in instance.caregivers),
        tuple(visit for patient in instance.patients for visit in _visits(instance, patient)),
        Travel(tuple(map(_location, places)), matrix[np.ix_(index, index)]),
        own_rules=_rules(instance),
    )


def solution_json(day: Day, rules: Rules, plan: Plan) -> dict[str, Any]:
    """Every caregiver is listed, and every stop has its exact length."""
    costs = pricing.costs(day, rules, plan)
    routes = [
        {"caregiver_id": each.nurse.id}
        | ({"locations": _stops(each.timelines[0])} if each.timelines else {})
        for each in itineraries(day, plan)
    ]
    parts = {name: cost_minutes(cost) for name, cost in costs._asdict().items() if cost}
    objective = {"objective": cost_minutes(sum(costs)), "violations": 0}
    return {"cost": objective, "cost_components": parts, "routes": routes}


def _stops(timeline: Timeline) -> list[dict[str, Any]]:
    stops = [(c.start, c.end, c.visit.patient_id, c.visit.service_id) for c in timeline.calls]
    if timeline.rest:
        position = sum(call.start < timeline.rest[1] for call in timeline.calls)
        behind, ahead = (
            timeline.calls[max(0, position - 1)],
            timeline.calls[position : position + 1],
        )
        arrived = ahead and (not position or timeline.rest[0] >= behind.end + ahead[0].travel)
        stops.insert(
            position, (*timeline.rest, (ahead[0] if arrived else behind).visit.patient_id, LUNCH)
        )
    return [
        {
            "patient": who,
            "service": what,
            "arrival_time": start // MINUTE,
            "departure_time": end // MINUTE,
        }
        for start, end, who, what in stops
    ]


def _rules(instance: Instance) -> Rules:
    prices: dict[str, Any] = {
        price: hundredths(instance.weight(name)) for name, price in COMPONENTS.items() if price
    }
    prices["travel_price"] = max(1, prices["travel_price"])
    stranger = ticks(instance.weight("caregiver_preferences"))
    return replace(RULE_SETS["uhhc"], preference_price=stranger, **prices)


def _nurse(instance: Instance, caregiver: _Caregiver) -> Nurse:
    hours, lunch, rest = caregiver.working_shift, instance.lunch_breaks, None
    if lunch and caregiver.lunch_break:
        window = ticks(lunch.start), _due(instance, lunch.end, lunch.min_duration)
        rest = Break(
            ticks(lunch.min_duration), *window, ticks(instance.weight("missed_lunch_break"))
        )
    start, end = (ticks(hours.start), ticks(hours.end)) if hours else (0, None)
    places = caregiver.departing_point, caregiver.arrival_point or caregiver.departing_point
    shift = Shift(start, end, *places, rest, overtime=HORIZON)
    return Nurse(caregiver.id, frozenset(caregiver.abilities), (shift,))


def _due(instance: Instance, end: int, duration: int) -> int:
    return ticks(end - duration * (instance.metadata.time_window_met == "at_service_end"))


def _visits(instance: Instance, patient: _Patient) -> Iterator[Visit]:
    defaults = {service.id: service.default_duration or 0 for service in instance.services}
    roster, visits = {caregiver.id for caregiver in instance.caregivers}, []
    for need in patient.required_services:
        duration = defaults[need.service] if need.duration is None else need.duration
        windows = tuple(
            (ticks(w.start), _due(instance, w.end, duration)) for w in patient.time_windows
        )
        visit = Visit(
            *(f"{patient.id}-{need.service}", patient.id, need.service, patient.id),
            *(windows[0][0], windows[-1][1], ticks(duration)),
            preferred_nurses=frozenset(patient.preferred_caregivers),
            excluded_nurses=frozenset(roster.intersection(patient.incompatible_caregivers)),
            windows=windows if len(windows) > 1 else (),
            skip_price=ticks(instance.weight("optional_patients")) if patient.optional else None,
        )
        visits.append(visit)
    yield visits[0]
    yield from (_joined(patient, visits[0], second) for second in visits[1:])


def _joined(patient: _Patient, first: Visit, second: Visit) -> Visit:
    """An optional patient gets both services or neither, and is charged once."""
    link, gap = patient.synchronization, (0, 0)
    if link.type == "sequential" and link.distance:
        gap = ticks(link.distance.min), ticks(link.distance.max)
    elif link.type == "independent":
        if not patient.optional:
            return second
        gap = -HORIZON, HORIZON
    second = replace(second, follows=first.id, min_gap=gap[0], max_gap=gap[1])
    return replace(second, skip_price=0, inseparable=True) if patient.optional else second


def _location(place: _Place) -> Location:
    if place.location and abs(place.location[0]) <= 180 and abs(place.location[1]) <= 90:
        return Location(place.id, lat=place.location[1], lon=place.location[0])
    return Location(place.id)
