"""Preferring the nurses whom a patient has seen in recently published plans."""

from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from io import BytesIO

from hhc_cp.domain import Day, Finding, Visit
from hhc_cp.errors import HhcError
from hhc_cp.publishing import NotPublishedError, read_file
from hhc_cp.publishing.files import Place


def prefer_known_nurses(day: Day, out: str | Place, days: int) -> tuple[Day, tuple[Finding, ...]]:
    """The day with `preferred_nurses` filled where a visit gives none, and any warnings."""
    import pyarrow.parquet as pq

    known: dict[str, set[str]] = defaultdict(set)
    findings = []
    for past in (day.service_date - timedelta(back) for back in range(1, days + 1)):
        try:
            plan = pq.ParquetFile(BytesIO(read_file(out, past, "plan.parquet"))).read()
        except NotPublishedError:
            continue
        except (HhcError, OSError, ValueError):
            message = f"The plan of {past} cannot be read, so its nurses do not count as known."
            findings.append(Finding("visits", None, "preferred_nurses", "warning", message))
            continue
        for stop in plan.select(["patient_id", "nurse_id"]).to_pylist():
            known[stop["patient_id"]].add(stop["nurse_id"])
    visits = tuple(_prefer(day, visit, known[visit.patient_id]) for visit in day.visits)
    return replace(day, visits=visits), tuple(findings)


def _prefer(day: Day, visit: Visit, known: set[str]) -> Visit:
    # A nurse who cannot come would add the same price to every plan, and change none.
    able = frozenset(
        who
        for who in known - visit.excluded_nurses
        if who in day.nurse and visit.service_id in day.nurse[who].skills
    )
    return replace(visit, preferred_nurses=visit.preferred_nurses or able)
