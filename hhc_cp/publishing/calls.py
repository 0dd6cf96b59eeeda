"""Who came to whom on published days."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from io import BytesIO
from typing import NamedTuple

from hhc_cp.errors import HhcError
from hhc_cp.publishing.errors import NotPublishedError
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.reading import read_file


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
    import pyarrow.parquet as pq

    past = Past()
    for each in dates:
        try:
            plan = pq.ParquetFile(BytesIO(read_file(out, each, "plan.parquet"))).read()
            past.calls[each] = [
                PastCall(**row) for row in plan.select(PastCall._fields).to_pylist()
            ]
        except NotPublishedError:
            continue
        except (HhcError, OSError, KeyError, ValueError):
            past.unreadable.append(each)
    return past
