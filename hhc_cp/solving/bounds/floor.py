"""A weak bound that takes no time, so that every point has one on a day of any size."""

from functools import reduce

import numpy as np

from hhc_cp.domain import NO_ROAD, Day, Rules
from hhc_cp.schedule.pricing import travel_cost
from hhc_cp.solving.evidence import Bound

FAR = np.iinfo(np.int32).max


def floor_bound(day: Day, rules: Rules, missed: tuple[int, ...]) -> Bound:
    """Each nurse at a visit has come from somewhere: at best from the nearest other place."""
    index = day.travel.index
    places = [index[visit.location_id] for visit in day.visits]
    homes = [index[shift.start_location] for nurse in day.nurses for shift in nurse.shifts]
    # Round the visits of one place a nurse moves for free, so only the first of them is charged.
    sites = np.unique(np.array(places, np.int64))
    ways = np.ix_(np.concatenate([sites, np.unique(homes)]).astype(np.int64), sites)
    by_mode = (travel.matrix[ways] for travel in day.travel.by_mode.values())
    journeys = reduce(np.minimum, (np.where(each == NO_ROAD, FAR, each) for each in by_mode))
    np.fill_diagonal(journeys, FAR)
    nearest = journeys.min(axis=0, initial=FAR).astype(np.int64)
    needed = np.isin(
        sites, [p for p, v in zip(places, day.visits, strict=True) if v.skip_price is None]
    )
    charges = np.sort(np.where(nearest == FAR, 0, nearest)[needed])
    visited = max(0, len(charges) - sum(missed))
    return Bound(missed, 0, travel_cost(rules, int(charges[:visited].sum())), 0.0)
