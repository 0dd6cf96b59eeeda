"""Settings for reading a day's files and finding its travel times."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import Field, PositiveFloat, ValidationInfo, field_validator

from hhc_cp.domain import MODES
from hhc_cp.domain.input_tables import TABLES
from hhc_cp.settings.section import Section

Unit = Literal["seconds", "minutes", "hours"]

PARKING_MIN = {"car": 3, "bike": 2, "foot": 1}
"""What `hhc init` writes."""
DETOUR_FACTOR, SPEED_KMH = 1.3, 30

_HOURS = r"\s*([0-3]?\d|4[0-7]):[0-5]\d\s*[-–]\s*([0-3]?\d|4[0-7]):[0-5]\d\s*"


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


class InputSettings(Section):
    """How the day's files are read."""

    strict: bool = False
    """Refuse the day for one bad row or misspelt header, instead of planning the rest."""
    max_bad_share: float | None = Field(default=None, ge=0, le=1, examples=[0.2])
    """Refuse the day if more than this share of a table's rows is bad. Unset, it is a fifth,
    and a single bad row never refuses a day."""
    files: dict[str, str] = Field(default={}, examples=[{"nurses": "Staff rota *.xlsx"}])
    """An export's own name for each table: a file, a sheet, or file:sheet. * is any text."""
    ignore_files: tuple[str, ...] = Field(default=(), examples=[["Invoices*"]])
    """Files and sheets to pass over without a warning, named likewise."""
    columns: dict[str, dict[str, str]] = Field(
        default={}, examples=[{"visits": {"patient_id": "Client No"}}]
    )
    """An export's own headers, by table and column."""
    units: dict[str, dict[str, Unit]] = Field(
        default={}, examples=[{"travel": {"minutes": "seconds"}}]
    )
    """What bare numbers count, by table and column: seconds, minutes or hours."""
    ignore_columns: tuple[str, ...] = Field(default=(), examples=[["Date"]])
    """Headers to pass over without a warning, even if they are or resemble one of ours."""
    cancelled_statuses: tuple[str, ...] = _words(
        "cancelled, canceled, cancellation, late cancellation, deleted, not required, on hold, "
        "hold, paused, suspended, in hospital, hospital, hospitalised, hospitalized, in respite, "
        "away, holiday, on holiday, discharged, deceased, ended, inactive"
    )
    """Visits and shifts whose status is one of these are left out."""
    off_statuses: tuple[str, ...] = _words(
        "off, day off, rest day, not working, unavailable, not available, absent, sick, off sick, "
        "sickness, sick leave, ill, leave, on leave, annual leave, A/L, vacation, PTO, maternity, "
        "maternity leave, paternity leave, parental leave, unpaid leave, training, left, leaver"
    )
    """Shifts whose status is one of these are left out too. They may stand in place of a time."""
    active_statuses: tuple[str, ...] = _words(
        "active, scheduled, planned, booked, confirmed, allocated, unallocated, assigned, "
        "unassigned, open, new, live, current, published, due, done, complete, completed, OK, "
        "working, available, present, on, on duty, on shift, rostered"
    )
    """Rows of these statuses are planned. A status in no list is planned too, with a warning."""
    slots: dict[str, str] = Field(
        default={
            "Morning": "07:00-10:30",
            "Breakfast": "07:00-10:00",
            "Lunch": "11:30-14:00",
            "Afternoon": "14:00-16:00",
            "Tea": "16:00-18:00",
            "Evening": "18:00-21:00",
            "Bed": "19:30-22:00",
        }
    )
    """Words that may stand for a visit's start window."""
    shifts: dict[str, str] = Field(
        default={}, examples=[{"E": "07:00-14:00", "Split": "07:00-11:00, 16:00-20:00"}]
    )
    """Words or codes that may stand for a nurse's hours."""
    flexibility_min: float | None = Field(default=None, ge=0, le=720, examples=[30])
    """Minutes either side of a planned_start, for rows that give no flexibility of their own."""
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, examples=["day-first"]
    )
    """How to read 01/03/2027: day-first or month-first."""
    encoding: str | None = Field(default=None, examples=["cp1252"])
    """The code page of text files that are not Unicode. Unset, it is guessed, with a warning."""

    @field_validator("columns", "units")
    @classmethod
    def _known_columns(cls, tables: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        for table, columns in tables.items():
            _require(table, TABLES, "table")
            for column in columns:
                _require(column, TABLES[table], f"column of {table}")
        return tables

    @field_validator("files")
    @classmethod
    def _known_tables(cls, files: dict[str, str]) -> dict[str, str]:
        for table in files:
            _require(table, TABLES, "table")
        return files

    @field_validator("slots", "shifts")
    @classmethod
    def _hours(cls, words: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        pattern = f"{_HOURS}([,;]{_HOURS})*" if info.field_name == "shifts" else _HOURS
        for word, hours in words.items():
            if not re.fullmatch(pattern, hours):
                raise ValueError(f"{word} is {hours!r}; write its hours like 07:00-10:30")
        return words

    @field_validator("units")
    @classmethod
    def _columns_of_time(cls, tables: dict[str, dict[str, Unit]]) -> dict[str, dict[str, Unit]]:
        for table, columns in tables.items():
            for column in columns:
                if TABLES[table][column].kind not in ("minutes", "time"):
                    raise ValueError(f"{table}.{column} holds no time, so it takes no unit")
        return tables

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode("utf-8" if name is None else name)
        except LookupError:
            raise ValueError(f"{name!r} is no encoding; use a name like cp1252") from None
        return name


class TravelSettings(Section):
    """Where travel times come from when the day has no matrix, and what is added to them."""

    roads: str | None = Field(default=None, min_length=1, examples=["roads"])
    """The local folder of a map that hhc roads has prepared. That command sets it."""
    parking_min: dict[str, Annotated[float, Field(ge=0, le=120)]] = Field(
        default={}, examples=[PARKING_MIN]
    )
    """By mode, the minutes of parking and getting in, added to every journey between different
    places. Unset, it is 0."""
    osrm_url: str | None = Field(default=None, examples=["http://127.0.0.1:5000"])
    """In place of a map, your OSRM server for cars. It is sent patients' coordinates."""
    osrm_urls: dict[str, str] = Field(default={}, examples=[{"bike": "http://127.0.0.1:5001"}])
    """A server for each mode: car, bike or foot. One server knows only one."""
    osrm_profile: str = Field(default="driving", pattern=r"^[\w-]+$")
    """The profile in the URLs of osrm_url. OSRM itself ignores it."""
    osrm_timeout_seconds: PositiveFloat = 30
    """How long to wait for one answer."""
    osrm_retries: int = Field(default=3, ge=0, le=10)
    """How often to ask again after a time-out or a server error."""
    osrm_cache: str | None = Field(default=None, examples=["/var/cache/hhc"])
    """The folder that remembers its answers. Unset, it is osrm-cache in the work folder."""
    estimate_if_osrm_fails: bool = False
    """If the engine or a server fails, plan with estimates and a warning, instead of failing."""
    max_snap_m: PositiveFloat = 1000
    """A place farther than this from the map's nearest road is set aside."""
    fitted_estimate: bool = False
    """Estimate journeys by car as fitted to a real map, on which short ones are slower. Setting
    detour_factor or speed_kmh turns this off."""
    detour_factor: float | None = Field(default=None, ge=1, le=10, examples=[DETOUR_FACTOR])
    """For estimates by car at one speed: the length of the road over that of the straight line."""
    speed_kmh: float | None = Field(default=None, ge=1, le=300, examples=[SPEED_KMH])
    """For estimates by car at one speed: the mean speed along the road."""
    max_distance_km: PositiveFloat = 200
    """A place farther than this from the middle of the others is taken for a mistake."""

    @field_validator("osrm_url")
    @classmethod
    def _one_server(cls, url: str | None) -> str | None:
        return None if url is None else _web_address(url)

    @field_validator("osrm_urls")
    @classmethod
    def _servers(cls, urls: dict[str, str]) -> dict[str, str]:
        return {mode: _web_address(url) for mode, url in urls.items()}

    @field_validator("osrm_urls", "parking_min")
    @classmethod
    def _known_modes(cls, by_mode: dict[str, object]) -> dict[str, object]:
        for mode in by_mode:
            _require(mode, MODES, "mode")
        return by_mode

    @field_validator("roads")
    @classmethod
    def _local(cls, folder: str | None) -> str | None:
        if folder and "://" in folder:
            raise ValueError("the engine reads only a local folder; give its path")
        return folder


def _web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("give the server's address, such as http://127.0.0.1:5000")
    return url.rstrip("/")


def _require(name: str, known: Iterable[str], what: str) -> None:
    if name not in known:
        guesses = get_close_matches(name, list(known), 1) or list(known)
        raise ValueError(f"{name!r} is no {what}; use {' or '.join(guesses)}")
