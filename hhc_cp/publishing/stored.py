"""The stored form of a day and a run: a zip of `run.json` and the matrix, `travel.npy`.

The matrices of further modes are `travel-1.npy` and so on, and that of faces is `faces.npy`.

Every field is spelt out here, so that a change to the domain cannot change the format unnoticed.
Only commands are left to pydantic, which tells their kinds apart.
Numbers are in the integer units of `domain.units`.
"""

import json
import zlib
from datetime import date
from functools import cache
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import numpy as np
from pydantic import TypeAdapter

from hhc_cp import domain
from hhc_cp.domain import Day, Finding, Run, modes
from hhc_cp.domain.commands import Command, Signed
from hhc_cp.domain.front import Baseline, Pick
from hhc_cp.domain.history import Change, LogEntry
from hhc_cp.domain.statement import Statement, Tables
from hhc_cp.publishing import migrations
from hhc_cp.publishing.layout import FORMAT_VERSION


@cache
def _commands() -> TypeAdapter[Command]:
    return TypeAdapter(Command)


def _command(stored: dict[str, Any]) -> Command:
    return _commands().validate_python(stored)


# For each type, its stored keys. A key holds a plain value, unless it says how to build another:
# a type, `[type]` for a tuple of them, or a function. A key added later needs a default.
_KEYS: dict[type, tuple[str, dict[str, Any]]] = {
    domain.Service: ("id weight name spread", {}),
    domain.Break: ("duration earliest latest lunch_price", {}),
    domain.Shift: ("start end start_location end_location overtime", {"rest": domain.Break}),
    domain.Nurse: (
        "id max_visits name fair_share mode",
        {"skills": frozenset, "shifts": [domain.Shift]},
    ),
    domain.Visit: (
        "id patient_id service_id location_id earliest latest duration priority nurses_needed "
        "follows min_gap max_gap pinned_start row patient_name address notes skip_price "
        "inseparable middle",
        {
            "pinned_nurses": tuple,
            "preferred_nurses": frozenset,
            "excluded_nurses": frozenset,
            "windows": [tuple],
            "confined": tuple,
        },
    ),
    domain.Location: ("id lat lon", {}),
    domain.Travel: ("source mode", {"locations": [domain.Location], "others": [domain.Travel]}),
    modes.Way: ("mode", {"origin": tuple, "destination": tuple}),
    modes.Shape: ("polyline", {"way": modes.Way}),
    domain.Unserved: ("visit_id reason detail patient_id service_id patient_name", {}),
    domain.Finding: ("table row column severity message", {}),
    domain.Faces: ("price days days_ahead", {"patients": tuple, "nurses": tuple, "met": [tuple]}),
    domain.Habit: ("visit_id first last", {"nurses": frozenset}),
    domain.Day: (
        "timezone",
        {
            "service_date": date.fromisoformat,
            "services": [domain.Service],
            "nurses": [domain.Nurse],
            "visits": [domain.Visit],
            "travel": domain.Travel,
            "set_aside": [domain.Unserved],
            "own_rules": domain.Rules,
            "faces": domain.Faces,
            "habits": [domain.Habit],
            "unnamed": frozenset,
        },
    ),
    domain.Rules: (
        "every_nurse_works repeat_visits leave_skill_unused whole_minutes allow_unserved max_late "
        "late_price worst_late_price preference_price travel_price calls_apart spread risk_price "
        "wait_price fair_price overtime_price idle_price move_price change_price",
        {},
    ),
    domain.Stop: ("visit_id start", {}),
    domain.Route: ("nurse_id shift break_start", {"stops": [domain.Stop]}),
    domain.Plan: ("", {"routes": [domain.Route]}),
    domain.Score: ("cost downgrading travel", {"missed": tuple}),
    domain.Point: (
        "number status lower_bound",
        {"plan": domain.Plan, "score": domain.Score, "unserved": [domain.Unserved]},
    ),
    domain.GridEntry: ("epsilon status point seconds", {}),
    domain.Front: (
        "downgrading_bound",
        {"points": [domain.Point], "grid": [domain.GridEntry], "findings": [Finding]},
    ),
    domain.Choice: ("point policy reason chosen_by", {}),
    Pick: ("by reason downgrading", {}),
    Tables: (
        "",
        {
            "services": [domain.Service],
            "nurses": [domain.Nurse],
            "visits": [domain.Visit],
            "set_aside": [domain.Unserved],
            "unnamed": frozenset,
        },
    ),
    Statement: (
        "absent late since",
        {
            "filed": Tables,
            "stated": Tables,
            "gone_nurses": frozenset,
            "gone_visits": frozenset,
            "cancelled": tuple,
            "missed": frozenset,
        },
    ),
    Baseline: (
        "downgrading point",
        {"plan": domain.Plan, "visits": [domain.Visit], "front": domain.Front},
    ),
    Change: ("kind message visit_id nurse_id start", {}),
    LogEntry: (
        "what replaced by at",
        {"changes": [Change], "calls": [Change], "commands": [_command], "new_ids": [tuple]},
    ),
    domain.Run: (
        "run_id",
        {
            "day": Day,
            "rules": domain.Rules,
            "front": domain.Front,
            "choice": domain.Choice,
            "findings": [Finding],
            "statement": Statement,
            "log": [LogEntry],
            "shapes": [modes.Shape],
            "pick": Pick,
            "baseline": Baseline,
            "marks": [Change],
        },
    ),
}


def dump_run(run: Run) -> bytes:
    return _pack({"run": run}, run.day)


def load_run(data: bytes) -> Run:
    """Raises ValueError if the data is not a whole run."""
    try:
        record = _unpack(data)["run"]
        if "statement" in record:
            return _build(Run, record)
        return migrations.with_facts(_build(Run, migrations.with_statement(record)))
    except (BadZipFile, zlib.error, EOFError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(str(error)) from error


def dump_day(day: Day, findings: tuple[Finding, ...]) -> bytes:
    return _pack({"day": day, "findings": findings}, day)


def load_day(data: bytes) -> tuple[Day, tuple[Finding, ...]]:
    record = _unpack(data)
    return _build(Day, record["day"]), _build([Finding], record["findings"])


def _pack(record: dict[str, Any], day: Day) -> bytes:
    text = json.dumps({"format_version": FORMAT_VERSION} | record, default=_plain)
    buffer = BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("run.json", text)
        for name, part in _with_matrices(day.travel, day.travel.others, day.faces):
            with archive.open(name, "w") as stream:
                np.save(stream, part.matrix.astype("<i4", copy=False), allow_pickle=False)
    return buffer.getvalue()


def _unpack(data: bytes) -> dict[str, Any]:
    with ZipFile(BytesIO(data)) as archive:
        record: dict[str, Any] = json.loads(archive.read("run.json"))
        if record["format_version"] != FORMAT_VERSION:
            raise ValueError(f"it has format_version {record['format_version']}")
        day = record.get("run", record)["day"]
        others = day["travel"].get("others", ())
        for name, part in _with_matrices(day["travel"], others, day.get("faces")):
            with archive.open(name) as stream:
                part["matrix"] = np.load(stream, allow_pickle=False)
    return record


def _with_matrices(travel: Any, others: Any, faces: Any) -> list[tuple[str, Any]]:
    """The parts of a day that have a matrix, each with the name of its file."""
    modes = [(f"travel-{number}.npy", other) for number, other in enumerate(others, start=1)]
    return [("travel.npy", travel), *modes, *([("faces.npy", faces)] if faces else [])]


def _plain(value: Any) -> Any:
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Signed):
        return _commands().dump_python(value, mode="json")  # type: ignore[arg-type]
    plain, built = _KEYS[type(value)]
    return {key: getattr(value, key) for key in [*plain.split(), *built]}


def _build(kind: Any, value: Any) -> Any:
    if value is None or kind is None:
        return value
    if isinstance(kind, list):
        return tuple(_build(kind[0], item) for item in value)
    if kind not in _KEYS:
        return kind(value)
    built = _KEYS[kind][1]
    return kind(**{key: _build(built.get(key), item) for key, item in value.items()})
