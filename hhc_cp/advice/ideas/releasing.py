"""Shifts with much time and little care in them."""

from collections import Counter
from collections.abc import Sequence

from hhc_cp.advice.changes import Release
from hhc_cp.advice.hours import Hours, length
from hhc_cp.advice.trials import Baseline

CARE_WEIGHT = 3
"""A minute of care that others must take over, against a minute that is freed."""


def shifts_to_release(baselines: Sequence[Baseline]) -> list[Release]:
    """The likeliest first. Never one that a pinned visit needs, or that an absence cut short."""
    spare: Counter[Release] = Counter()
    barred = set()
    for baseline in baselines:
        day, said = baseline.day, baseline.run.said
        cut = {*said.absent, *said.late}
        stops = {(r.nurse_id, r.shift): r.stops for r in baseline.known.plan.routes}
        for nurse in day.nurses:
            for idx, shift in enumerate(nurse.shifts):
                change = Release(nurse.id, Hours.of(day, shift))
                own = [day.visit[stop.visit_id] for stop in stops.get((nurse.id, idx), ())]
                at_stake = own if len(nurse.shifts) > 1 else day.visits
                if any(nurse.id in visit.pinned_nurses for visit in at_stake):
                    barred.add(change)
                if nurse.id not in cut:
                    care = sum(visit.duration for visit in own)
                    spare[change] += length(day, shift) - CARE_WEIGHT * care
    return [change for change, _ in spare.most_common() if change not in barred]
