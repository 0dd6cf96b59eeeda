"""advice.parquet: the changes that are advised, the best first."""

from io import BytesIO
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from hhc_cp.advice.changes import AddShift, Change, Train
from hhc_cp.advice.hours import reading
from hhc_cp.advice.study import Advice
from hhc_cp.advice.wording import Wording
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.units import cost_minutes, minutes, points

SCHEMA = pa.schema(
    {
        "rank": pa.int64(),
        "kind": pa.string(),
        "nurse_id": pa.string(),
        "service_id": pa.string(),
        "skills": pa.list_(pa.string()),
        "shift_start": pa.string(),
        "shift_end": pa.string(),
        "shifts": pa.int64(),
        "description": pa.string(),
        "unserved_change": pa.int64(),
        "urgent_unserved_change": pa.int64(),
        "cost_change": pa.float64(),
        "shift_min_change": pa.float64(),
        "downgrading_change": pa.float64(),
        "downgrading_margin": pa.float64(),
        "days_tried": pa.int64(),
        "days_helped": pa.int64(),
        "dates_helped": pa.list_(pa.date32()),
        "first_date": pa.date32(),
        "last_date": pa.date32(),
    }
)


def render_table(advice: Advice) -> bytes:
    wording = Wording(advice)
    rows = [
        _terms(effect.change)
        | {
            "rank": rank,
            "kind": effect.change.kind,
            "description": wording.change(effect.change),
            "unserved_change": effect.unserved,
            "urgent_unserved_change": effect.urgent,
            "cost_change": cost_minutes(effect.cost),
            "shift_min_change": minutes(effect.rostered),
            "downgrading_change": points(effect.downgrading),
            "downgrading_margin": points(effect.margin),
            "days_tried": len(effect.days),
            "days_helped": len(effect.helped),
            "dates_helped": effect.helped,
            "first_date": advice.period.first,
            "last_date": advice.period.last,
        }
        for rank, effect in enumerate(advice.advised, start=1)
    ]
    pq.write_table(pa.Table.from_pylist(rows, SCHEMA), file := BytesIO())
    return file.getvalue()


def _terms(change: Change) -> dict[str, Any]:
    if isinstance(change, Train):
        skill = change.service_id
        return {"nurse_id": change.nurse_id, "service_id": skill, "skills": [skill]}
    start, end = change.hours
    hours = {"shift_start": reading(start), "shift_end": None if end is None else reading(end)}
    if isinstance(change, AddShift):
        skills = list(filter(given, change.skills))
        first = given(change.skills[0])
        return hours | {"service_id": first, "skills": skills, "shifts": change.nurses}
    return hours | {"nurse_id": change.nurse_id, "shifts": 1}
