"""How new each nurse is to each patient, given who has come and who could come again."""

from collections import defaultdict

import numpy as np

from hhc_cp.domain import Day, Faces
from hhc_cp.domain.memory import Outlook
from hhc_cp.domain.units import HUNDRED
from hhc_cp.publishing.calls import Past
from hhc_cp.schedule.limits import NEVER

HALF_LIFE = 7
"""The days after which a day of calls counts half."""
WARMTH = 50
"""A nurse who came on one day, just now, is 1 / (1 + WARMTH) as new as a stranger."""
RETURN = 0.25
"""A stranger's newness falls by about this share for each coming day on which she is of use."""
COVERED = 0.5
"""Each team of known nurses who could make a coming visit multiplies a stranger's use by this."""


def price_faces(day: Day, price: int, past: Past, coming: list[Outlook]) -> Faces:
    row = {id: idx for idx, id in enumerate(dict.fromkeys(v.patient_id for v in day.visits))}
    column = {nurse.id: idx for idx, nurse in enumerate(day.nurses)}
    familiarity = np.zeros((len(row), len(column)))
    known: dict[str, set[str]] = defaultdict(set)
    for each in past.calls:
        weight = 0.5 ** ((day.service_date - each).days / HALF_LIFE)
        for patient, nurses in past.nurses_of([each]).items():
            if patient in row:
                known[patient] |= nurses
                familiarity[row[patient], [column[who] for who in nurses & column.keys()]] += weight
    strangers = np.exp(-RETURN * _use_ahead(row, column, known, coming))
    newness = np.where(familiarity > 0, 1 / (1 + WARMTH * familiarity), strangers)
    for visit in day.visits:  # Whom the agency asks for must not lose to whoever came last.
        named = visit.preferred_nurses.union(visit.pinned_nurses) & column.keys()
        newness[row[visit.patient_id], [column[who] for who in named]] = 0
    matrix = np.rint(HUNDRED * newness).astype(np.int32)
    met = tuple((patient, who) for patient in row for who in sorted(known[patient]))
    return Faces(price, tuple(row), tuple(column), matrix, met, len(past.calls), len(coming))


def _use_ahead(
    row: dict[str, int], column: dict[str, int], known: dict[str, set[str]], coming: list[Outlook]
) -> np.ndarray:
    """By patient and nurse, the share of each coming day's visits that she could make, summed."""
    total = np.zeros((len(row), len(column) + 1))  # The last is for those who are off today.
    for duties, needs in coming:
        could, due = np.zeros_like(total), np.zeros((len(row), 1))
        starts = np.array([duty.start for duty in duties])
        ends = np.array([NEVER if duty.end is None else duty.end for duty in duties])
        today = np.array([column.get(duty.nurse_id, -1) for duty in duties])
        skilled = {
            service: np.array([service in duty.skills for duty in duties])
            for service in {need.service_id for need in needs}
        }
        shifts = defaultdict(list)
        for idx, duty in enumerate(duties):
            shifts[duty.nurse_id].append(idx)
        for need in (need for need in needs if need.patient_id in row):
            fits = (starts <= need.latest) & (need.earliest + need.duration <= ends)
            fits &= skilled[need.service_id]
            friends = sum(fits[shifts[who]].any() for who in known[need.patient_id])
            weight = COVERED ** (friends // need.nurses_needed)
            could[row[need.patient_id], today[fits]] += weight
            due[row[need.patient_id]] += 1
        total += could / np.maximum(due, 1)
    return total[:, :-1]
