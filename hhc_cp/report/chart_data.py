"""The run as the page's scripts read it. Times are minutes, and things are named by index."""

from itertools import pairwise
from typing import Any

from hhc_cp.domain import Day, Run, Travel
from hhc_cp.domain.modes import present, way_between
from hhc_cp.domain.units import MINUTE, cost_minutes, minutes, points, ticks
from hhc_cp.report.geography import Layout
from hhc_cp.report.outcome import Outcome, is_priced
from hhc_cp.report.wording import clock, in_hours, mode_label, service_label, start_windows
from hhc_cp.schedule.activities import activities
from hhc_cp.schedule.timeline import Itinerary, Timeline

Json = dict[str, Any]


def chart_data(run: Run, outcomes: list[Outcome], layout: Layout) -> Json:
    day = run.day
    place_idx = {place: idx for idx, place in enumerate(layout.places)}
    service_idx = {service.id: idx for idx, service in enumerate(day.services)}
    visit_idx = {visit.id: idx for idx, visit in enumerate(day.visits)}

    # Neighbouring points share most of their routes, so each is stored once.
    pool: dict[Itinerary, int] = {}
    front = [
        _point(outcome) | {"days": [pool.setdefault(i, len(pool)) for i in outcome.itineraries]}
        for outcome in outcomes
    ]
    roads = _Roads(run, layout)
    days = [_itinerary(each, visit_idx, place_idx) | {"roads": roads.of(each)} for each in pool]
    return {
        "chosen": run.choice.point,
        "priced": is_priced(run),
        "downgradingBound": points(run.front.downgrading_bound),
        "geographic": layout.geographic,
        "places": [{"id": place, "x": x, "y": y} for place, (x, y) in layout.places.items()],
        "services": [
            {"label": service_label(day, service.id), "weight": points(service.weight)}
            for service in day.services
        ],
        "nurses": [
            {
                "id": nurse.name or nurse.id,
                "mode": present(nurse.mode),
                "travels": mode_label(day, nurse),
                "skills": sorted(service_idx[skill] for skill in nurse.skills),
                "shifts": [[minutes(s.start), s.end and minutes(s.end)] for s in nurse.shifts],
            }
            for nurse in day.nurses
        ],
        "visits": [
            {
                "id": visit.id,
                "patient": visit.patient_name or visit.patient_id,
                "service": service_idx[visit.service_id],
                "place": place_idx[visit.location_id],
                "earliest": minutes(visit.earliest),
                "latest": minutes(visit.latest),
                "window": start_windows(day, visit),
                "nurses": visit.nurses_needed,
            }
            for visit in day.visits
        ],
        "points": front,
        "days": days,
        "roads": [layout.course(line) for line in roads.used],
        "straight": roads.some_unknown,
        "clock": _clock(day, [step for each in days for step in each["steps"]]),
    }


class _Roads:
    """Numbers the shapes that are drawn, since most are shared by several points."""

    def __init__(self, run: Run, layout: Layout) -> None:
        self._day = run.day
        self._lines = {s.way: s.polyline for s in run.shapes if layout.geographic}
        self.used: dict[str, int] = {}
        self.some_unknown = False

    def of(self, itinerary: Itinerary) -> list[list[int | None]]:
        """For each leg of each route, its road, or None for a straight line."""
        travel = self._day.travel_of(itinerary.nurse.id)
        return [
            [self._number(travel, *leg) for leg in pairwise(_places(timeline))]
            for timeline in (itinerary.timelines if self._lines else ())
        ]

    def _number(self, travel: Travel, origin: str, goal: str) -> int | None:
        way = way_between(travel, origin, goal)
        if way in self._lines:
            return self.used.setdefault(self._lines[way], len(self.used))
        self.some_unknown |= bool(way) or travel.source != "osrm"
        return None


def _places(timeline: Timeline) -> list[str]:
    stops = (call.visit.location_id for call in timeline.calls)
    return [timeline.shift.start_location, *stops, timeline.shift.end_location]


def _point(outcome: Outcome) -> Json:
    point = outcome.point
    return {
        "number": point.number,
        "downgrading": points(point.score.downgrading),
        "cost": cost_minutes(point.score.cost),
        "bound": None if point.lower_bound is None else cost_minutes(point.lower_bound),
        "proven": point.status == "optimal",
        "quality": point.quality,
    }


def _itinerary(itinerary: Itinerary, visit_idx: dict[str, int], place_idx: dict[str, int]) -> Json:
    """`steps` are [kind, start, end, visit]; `routes` are the places passed, from base to base.

    A shift with no base has None in its place.
    """
    steps = [
        [kind, minutes(start), minutes(end), visit_idx[call.visit.id] if call else None]
        for timeline in itinerary.timelines
        for kind, start, end, call in activities(timeline)
    ]
    routes = [[*map(place_idx.get, _places(timeline))] for timeline in itinerary.timelines]
    totals = (
        f"care {in_hours(itinerary.care)}, travel {in_hours(itinerary.travel)}, "
        f"waiting {in_hours(itinerary.wait)}"
    )
    return {"steps": steps, "routes": routes, "totals": totals}


def _clock(day: Day, steps: list[list[Any]]) -> Json:
    """The reading of every minute drawn, so that no script needs to know of time zones."""
    margin = 20
    first = ticks(min((step[1] for step in steps), default=0)) // MINUTE - margin
    last = ticks(max((step[2] for step in steps), default=0)) // MINUTE + margin
    return {"first": first, "labels": [clock(day, at * MINUTE) for at in range(first, last + 1)]}
