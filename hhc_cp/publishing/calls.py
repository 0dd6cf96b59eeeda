"""Who came to whom on published days."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from io import BytesIO
from typing import Any, NamedTuple

from hhc_cp.domain import Finding
from hhc_cp.errors import HhcError
from hhc_cp.publishing.errors import DamagedError, NotPublishedError
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.reading import Manifest, read_file, read_manifest


class PastCall(NamedTuple):
    """A row of `plan.parquet`."""

    visit_id: str
    patient_id: str
    service_id: str | None
    nurse_id: str
    start: datetime


@dataclass
class Past:
    calls: dict[date, list[PastCall]] = field(default_factory=dict)
    """Of each day that is published, in the order that was asked for."""
    unreadable: list[date] = field(default_factory=list)

    def nurses_of(self, dates: Iterable[date]) -> dict[str, set[str]]:
        """By patient, those who came on any of these days."""
        nurses = defaultdict(set)
        for call in (call for each in dates for call in self.calls.get(each, ())):
            nurses[call.patient_id].add(call.nurse_id)
        return dict(nurses)


def days_before(day: date, count: int) -> list[date]:
    """The latest first."""
    return [day - timedelta(back) for back in range(1, count + 1)]


def read_past(out: str | Place, dates: Iterable[date]) -> Past:
    past = Past()
    for each in dates:
        try:
            if current := read_columns(out, each, "plan", PastCall._fields):
                past.calls[each] = [PastCall(**row) for row in current.rows]
        except HhcError:
            past.unreadable.append(each)
    return past


class Columns(NamedTuple):
    manifest: Manifest
    rows: list[dict[str, Any]]


def read_columns(out: str | Place, day: date, table: str, names: Sequence[str]) -> Columns | None:
    """Some columns of a published table. None if the day is not published.

    Raises DamagedError unless they have the types that were written, and no gaps.
    """
    import pyarrow as pa
    import pyarrow.parquet as pq

    from hhc_cp.publishing.tables import schemas

    try:
        manifest = read_manifest(out, day)
    except NotPublishedError:
        return None
    with suppress(NotPublishedError, pa.ArrowException, OSError, KeyError, ValueError):
        found = (
            pq.ParquetFile(BytesIO(read_file(out, day, f"{table}.parquet"))).read().select(names)
        )
        schema = schemas(manifest["timezone"])[table]
        # A day that names no services has none in its tables.
        gaps = any(found[name].null_count for name in names if name != "service_id")
        if not gaps and all(found[name].type == schema.field(name).type for name in names):
            return Columns(manifest, found.to_pylist())
    raise DamagedError(f"{table}.parquet of {day} is damaged. Restore it, or plan the day again.")


def damage_warning(day: date) -> Finding:
    message = (
        f"The plan of {day} cannot be read, so that day is not remembered: its nurses do not count "
        "as known, nor its size as usual. Restore its folder, or move it away."
    )
    return Finding("visits", None, None, "warning", message)
