"""Settings for reading a day's files and finding its travel times."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, PositiveFloat, field_validator

from hhc_cp.domain.input_tables import TABLES
from hhc_cp.settings.section import Section

Unit = Literal["seconds", "minutes", "hours"]


class InputSettings(Section):
    """How the day's files are read."""

    strict: bool = False
    """Refuse the day for one bad row or misspelt header, instead of planning the rest."""
    max_bad_share: float | None = Field(default=None, ge=0, le=1, examples=[0.2])
    """Refuse the day if more than this share of a table's rows is bad. Unset, it is a fifth,
    and a single bad row never refuses a day."""
    columns: dict[str, dict[str, str]] = Field(
        default={}, examples=[{"visits": {"patient_id": "Client No"}}]
    )
    """An export's own headers, by table and column."""
    units: dict[str, dict[str, Unit]] = Field(
        default={}, examples=[{"travel": {"minutes": "seconds"}}]
    )
    """What bare numbers count, by table and column: seconds, minutes or hours."""
    ignore_columns: tuple[str, ...] = Field(default=(), examples=[["Date"]])
    """Headers to pass over, although they are or resemble one of ours."""
    cancelled_statuses: tuple[str, ...] = ("cancelled", "canceled")
    """Rows whose status is one of these are left out."""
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
    """Where travel times come from when the day has no matrix."""

    osrm_url: str | None = Field(default=None, examples=["http://127.0.0.1:5000"])
    """Your OSRM server. It is sent patients' coordinates. Unset, times are estimated."""
    osrm_profile: str = Field(default="driving", pattern=r"^[\w-]+$")
    """The profile in its URLs."""
    osrm_timeout_seconds: PositiveFloat = 30
    """How long to wait for one answer."""
    osrm_retries: int = Field(default=3, ge=0, le=10)
    """How often to ask again after a time-out or a server error."""
    osrm_cache: str | None = Field(default=None, examples=["/var/cache/hhc"])
    """The folder that remembers its answers. Unset, it is osrm-cache in the work folder."""
    estimate_if_osrm_fails: bool = False
    """If the server fails, plan with estimates and a warning, instead of failing the run."""
    max_snap_m: PositiveFloat = 1000
    """A place farther than this from the server's nearest road is set aside."""
    detour_factor: float = Field(default=1.3, ge=1, le=10)
    """For estimates: the length of the road over that of the straight line."""
    speed_kmh: float = Field(default=30, ge=1, le=300)
    """For estimates: the mean speed along the road."""
    max_distance_km: PositiveFloat = 200
    """A place farther than this from the middle of the others is taken for a mistake."""

    @field_validator("osrm_url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("give the server's address, such as http://127.0.0.1:5000")
        return url.rstrip("/")


def _require(name: str, known: Iterable[str], what: str) -> None:
    if name not in known:
        guesses = get_close_matches(name, list(known), 1) or list(known)
        raise ValueError(f"{name!r} is no {what}; use {' or '.join(guesses)}")
