"""The JSON format of the University of Udine's home care benchmark: instances in, solutions out."""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from hhc_cp.domain import Day, Finding, Location, Nurse, Plan, Service, Shift, Travel, Visit
from hhc_cp.domain.units import HORIZON, MINUTE, minutes, ticks
from hhc_cp.errors import InputRefusedError
from hhc_cp.intake import uhhc

_Id = Annotated[str, Field(min_length=1)]
_Minutes = Annotated[float, Field(ge=0, le=HORIZON // MINUTE - 1)]
_LISTED = 100


class _Part(BaseModel):
    # A key from a later version of the format is a rule that would go unheeded.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class _Service(_Part):
    id: _Id
    default_duration: _Minutes | None = None


class _Caregiver(_Part):
    id: _Id
    abilities: list[_Id]


class _Place(_Part):
    id: _Id
    location: tuple[float, float] | None = None


class _Need(_Part):
    service: _Id
    duration: _Minutes | None = None


class _Synchronization(_Part):
    type: Literal["simultaneous", "sequential"]
    distance: tuple[_Minutes, _Minutes] | None = None


class _Patient(_Place):
    time_window: tuple[_Minutes, _Minutes]
    required_caregivers: list[_Need] = Field(min_length=1, max_length=2)
    synchronization: _Synchronization | None = None


class _Instance(_Part):
    model_config = ConfigDict(extra="ignore")

    services: list[_Service]
    caregivers: list[_Caregiver]
    central_offices: list[_Place] = Field(min_length=1, max_length=1)
    patients: list[_Patient]
    distances: list[list[_Minutes]]
    area: Any = None
    """Only instances on a real map have one. The others' locations are points on a plane."""


def read_instance(data: bytes, service_date: date, timezone: str) -> Day:
    """Minute 0 is the day's first tick. The format has no weights, so every skill weighs 0."""
    text = _as_utf8(data)
    unified = _is_unified(text)
    try:
        if unified:
            new = uhhc.Instance.model_validate_json(text)
            if not (findings := list(uhhc.inconsistencies(new))):
                return uhhc.as_day(new, service_date, timezone)
        else:
            instance = _Instance.model_validate_json(text)
            findings = list(_inconsistencies(instance))
    except ValidationError as error:
        findings = [_finding(problem) for problem in error.errors()[:_LISTED]]
    if findings:
        form = "UHHC" if unified else "Udine"
        message = f"The input was refused: it is not a valid instance in the {form} format."
        raise InputRefusedError(message, tuple(findings))

    office = instance.central_offices[0]
    shift = Shift(start_location=office.id, end_location=office.id)
    durations = {service.id: service.default_duration for service in instance.services}
    places = [office, *instance.patients]
    return Day(
        service_date,
        timezone,
        tuple(Service(service.id, 0) for service in instance.services),
        tuple(Nurse(each.id, frozenset(each.abilities), (shift,)) for each in instance.caregivers),
        tuple(visit for patient in instance.patients for visit in _visits(patient, durations)),
        Travel(
            tuple(_location(place, on_map=instance.area is not None) for place in places),
            np.rint(np.array(instance.distances) * MINUTE).astype(np.int32),
        ),
    )


def solution_json(day: Day, plan: Plan) -> dict[str, Any]:
    """A route for every caregiver, even an idle one. `arrival_time` is the start of service."""
    if day.own_rules:
        return uhhc.solution_json(day, day.own_rules, plan)
    calls = sorted(
        (stop.start, position, route.nurse_id, stop.visit_id)
        for route in plan.routes
        for position, stop in enumerate(route.stops)
    )
    routes: dict[str, list[dict[str, Any]]] = {nurse.id: [] for nurse in day.nurses}
    for start, _, nurse_id, visit_id in calls:
        visit = day.visit[visit_id]
        routes[nurse_id].append(
            {
                "arrival_time": minutes(start),
                "departure_time": minutes(start + visit.duration),
                "patient": visit.patient_id,
                "service": visit.service_id,
            }
        )
    return {
        "global_ordering": list(dict.fromkeys(day.visit[call[-1]].patient_id for call in calls)),
        "routes": [{"caregiver_id": id, "locations": stops} for id, stops in routes.items()],
    }


def _is_unified(text: str) -> bool:
    """Which of the two formats it is in. What would go unheeded in it is refused in one line."""
    try:
        raw = json.loads(text)
    except (ValueError, RecursionError):
        return False  # Validating it says where it is broken.
    if not isinstance(raw, dict):
        return False
    unified = "central_offices" not in raw and bool(raw.keys() & {"terminal_points", "metadata"})
    # In the classic format, a name or a remark is harmless.
    unread = raw.keys() - _Instance.model_fields.keys()
    parts = (
        uhhc.unmodelled(raw) if unified else [k for k in unread if isinstance(raw[k], dict | list)]
    )
    if parts:
        what = f"{', '.join(sorted(parts))}, which hhc-cp does not model in this format"
        finding = Finding(
            "instance", None, None, "fatal", f"It uses {what}. Remove that to plan without it."
        )
        raise InputRefusedError(f"The input was refused: it uses {what}.", (finding,))
    return unified


def _as_utf8(data: bytes) -> str:
    utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        return data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        finding = Finding("instance", None, None, "fatal", "Save the file as JSON in UTF-8.")
        raise InputRefusedError("The input was refused: it is not Unicode.", (finding,)) from None


def _finding(problem: ErrorDetails) -> Finding:
    """Its row is the position in the list, from 1."""
    table, *path = problem["loc"] or ("instance",)
    row = path.pop(0) if path and isinstance(path[0], int) else None
    message = f"{problem['msg']}. Correct the file."
    if problem["type"] == "extra_forbidden":
        message = "This key belongs to another version of the format, and is not read. Remove it."
    column = ".".join(map(str, path)) or None
    return Finding(str(table), row + 1 if isinstance(row, int) else None, column, "fatal", message)


def _inconsistencies(instance: _Instance) -> Iterator[Finding]:
    places = [*instance.central_offices, *instance.patients]
    durations = {service.id: service.default_duration for service in instance.services}
    ids = {
        "services": [service.id for service in instance.services],
        "caregivers": [caregiver.id for caregiver in instance.caregivers],
        "patients": [place.id for place in places],
    }
    for table, names in ids.items():
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield Finding(table, None, "id", "fatal", f'"{name}" is used twice. Rename one.')
    if {len(instance.distances), *map(len, instance.distances)} != {len(places)}:
        message = f"Give {len(places)} rows of {len(places)}: the office, then each patient."
        yield Finding("distances", None, None, "fatal", message)
    for row, caregiver in enumerate(instance.caregivers, 1):
        for name in sorted(set(caregiver.abilities) - durations.keys()):
            yield Finding("caregivers", row, "abilities", "fatal", _unknown(name))
    for row, patient in enumerate(instance.patients, 1):
        for column, message in _patient_faults(patient, durations):
            yield Finding("patients", row, column, "fatal", message)


def _unknown(service: str) -> str:
    return f'"{service}" is not among the services. Correct it, or add it there.'


def _patient_faults(
    patient: _Patient, durations: dict[str, float | None]
) -> Iterator[tuple[str, str]]:
    if patient.time_window[0] > patient.time_window[1]:
        yield "time_window", "The window ends before it starts. Swap its ends."
    needs, link = patient.required_caregivers, patient.synchronization
    for need in needs:
        if need.service not in durations:
            yield "required_caregivers", _unknown(need.service)
        elif need.duration is None and durations[need.service] is None:
            yield "required_caregivers", "Give a duration here, or a default for the service."
    if len(needs) == 2 and needs[0].service == needs[1].service:
        yield "required_caregivers", "The two services are the same. Give two different ones."
    if len(needs) == 2 and link is None:
        yield "synchronization", "Say whether the two services are simultaneous or sequential."
    if (
        link
        and link.type == "sequential"
        and not (link.distance and link.distance[0] <= link.distance[1])
    ):
        yield "synchronization", "Give a distance: the least gap, then the greatest."


def _visits(patient: _Patient, durations: dict[str, float | None]) -> Iterator[Visit]:
    link = patient.synchronization
    gaps = link.distance if link and link.type == "sequential" and link.distance else (0, 0)
    leader = None
    for need in patient.required_caregivers:
        duration = durations[need.service] if need.duration is None else need.duration
        visit = Visit(
            id=f"{patient.id}-{need.service}",
            patient_id=patient.id,
            service_id=need.service,
            location_id=patient.id,
            earliest=ticks(patient.time_window[0]),
            latest=ticks(patient.time_window[1]),
            duration=ticks(duration or 0),
            follows=leader,
            min_gap=ticks(gaps[0]) if leader else 0,
            max_gap=ticks(gaps[1]) if leader else None,
        )
        leader = visit.id
        yield visit


def _location(place: _Place, on_map: bool) -> Location:
    if on_map and place.location and abs(place.location[0]) <= 180 and abs(place.location[1]) <= 90:
        return Location(place.id, lat=place.location[1], lon=place.location[0])
    return Location(place.id)
