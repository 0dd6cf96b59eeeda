"""Realistic days, built backwards: visits are booked first, and their terms fitted round that."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date
from math import ceil
from random import Random

from hhc_cp.domain import Day, Nurse, Plan, Route, Shift, Stop, Visit
from hhc_cp.domain.units import MINUTE
from hhc_cp.example.agency import HOUR, OFFERS, SERVICES, Request, hire, take_requests
from hhc_cp.example.geography import DEPOT, lay_out
from hhc_cp.example.rota import Booking, Rota

SERVICE_DATE = date(2027, 3, 1)
VISITS_PER_NURSE = 7.5
WINDOW_STEP = 5 * MINUTE


def generate_day(
    visits: int = 60,
    nurses: int | None = None,
    seed: int = 0,
    *,
    service_date: date = SERVICE_DATE,
    two_nurse_share: float = 0.2,
    plain: bool = False,
) -> Day:
    """An invented day, the same for the same arguments.

    Unless `nurses` is given, there are enough of them to serve every visit under the `agency`
    rules. A `plain` day has only what the paper's days have: skills, windows and one depot.
    """
    day, _ = generate_with_plan(visits, nurses, seed, two_nurse_share=two_nurse_share, plain=plain)
    return replace(day, service_date=service_date)


def generate_with_plan(
    visits: int = 60,
    nurses: int | None = None,
    seed: int = 0,
    *,
    two_nurse_share: float = 0.2,
    plain: bool = False,
) -> tuple[Day, Plan]:
    """The day of `generate_day`, and the valid but wasteful plan that it was built round."""
    share = 0 if plain else two_nurse_share
    head_count = nurses or max(2, ceil(visits / VISITS_PER_NURSE))
    while True:
        day, plan = _invent(Random(seed), visits, head_count, share, plain)
        if nurses or len(plan.served()) == visits:
            return day, plan
        head_count += ceil(head_count / 25)


def _invent(
    rng: Random, size: int, head_count: int, two_nurse_share: float, plain: bool
) -> tuple[Day, Plan]:
    requests = take_requests(rng, size, two_nurse_share)
    nurses = hire(rng, head_count, plain)
    patients = [
        f"P{n + 1:0{max(3, len(str(size)))}}" for n in sorted({r.patient for r in requests})
    ]
    homes = sorted({nurse.shifts[0].start_location for nurse in nurses} - {DEPOT})
    travel = lay_out(rng, patients + homes, size)

    rota = Rota(nurses, travel)
    diary = [
        _book(rota, request, travel.index[patients[request.patient]], plain)
        for request in sorted(requests, key=lambda request: request.wish)
    ]
    diary.sort(key=lambda entry: (entry[0].patient, entry[1].start if entry[1] else entry[0].wish))

    visits, bookings = [], {}
    numbers: Counter[int] = Counter()
    for request, booking in diary:
        numbers[request.patient] += 1
        visit = _agree(rng, request, booking, patients[request.patient], numbers[request.patient])
        visits.append(visit)
        if booking:
            bookings[visit.id] = booking
    if plain:
        nurses = [Nurse(n.id, n.skills, (Shift(n.shifts[0].start),)) for n in nurses]
    else:
        visits = _add_terms(rng, visits, bookings, nurses)
    day = Day(SERVICE_DATE, "UTC", SERVICES, tuple(nurses), tuple(visits), travel)
    return day, _plan(nurses, bookings, {} if plain else rota.breaks)


def _book(rota: Rota, request: Request, place: int, plain: bool) -> tuple[Request, Booking | None]:
    """Book the request, or failing that a short visit that any nurse can make."""
    # The paper's rules send a different nurse to each of a patient's visits.
    barred = rota.callers[place] if plain else []
    for attempt in (request, Request(request.patient, "medication", request.wish, 10 * MINUTE)):
        if booking := rota.book(attempt, place, barred):
            return attempt, booking
    return request, None


def _agree(
    rng: Random, request: Request, booking: Booking | None, patient: str, number: int
) -> Visit:
    """The visit, with a window that holds its booking."""
    start = booking.start if booking else request.wish
    width = rng.choice(OFFERS[request.service_id].windows) * MINUTE
    earliest = (start // WINDOW_STEP - rng.randrange(width // WINDOW_STEP)) * WINDOW_STEP
    earliest = max(earliest, min(7 * HOUR, start // WINDOW_STEP * WINDOW_STEP))
    return Visit(
        id=f"{patient}-{number}",
        patient_id=patient,
        service_id=request.service_id,
        location_id=patient,
        earliest=earliest,
        latest=earliest + width,
        duration=request.duration,
        nurses_needed=request.nurses_needed,
    )


def _add_terms(
    rng: Random, visits: list[Visit], bookings: dict[str, Booking], nurses: list[Nurse]
) -> list[Visit]:
    """Priorities, links, pins, preferences and exclusions, none of which spoils a booking."""
    by_patient = defaultdict(list)
    for visit in visits:
        by_patient[visit.patient_id].append(visit)

    agreed: list[Visit] = []
    for calls in by_patient.values():
        known = [
            nurses[who].id for v in calls if v.id in bookings for who, _ in bookings[v.id].shifts
        ]
        preferred = frozenset(known if rng.random() < 0.2 else ())
        excluded = frozenset({rng.choice(nurses).id} - set(known) if rng.random() < 0.15 else ())
        for previous, visit in zip([None, *calls], calls, strict=False):
            priority = OFFERS[visit.service_id].priority
            visit = replace(
                visit, priority=priority, preferred_nurses=preferred, excluded_nurses=excluded
            )
            if booking := bookings.get(visit.id):
                visit = _pin(visit, len(agreed), booking, nurses)
                if previous and previous.id in bookings:
                    visit = _link(rng, visit, previous, booking.start - bookings[previous.id].start)
            agreed.append(visit)
    return agreed


def _pin(visit: Visit, position: int, booking: Booking, nurses: list[Nurse]) -> Visit:
    if position % 40 == 10:
        return replace(visit, pinned_nurses=(nurses[booking.shifts[0][0]].id,))
    if position % 80 == 30:
        return replace(visit, pinned_start=booking.start)
    return visit


def _link(rng: Random, visit: Visit, previous: Visit, gap: int) -> Visit:
    """A meal comes soon after insulin; other calls on one patient may have to be spaced out."""
    soon = 10 * MINUTE
    if (previous.service_id, visit.service_id) == ("insulin", "meal") and soon <= gap <= HOUR:
        return replace(visit, follows=previous.id, min_gap=soon, max_gap=HOUR)
    if gap >= 2 * HOUR and rng.random() < 0.2:
        return replace(visit, follows=previous.id, min_gap=min(gap // HOUR, 4) * HOUR)
    return visit


def _plan(
    nurses: list[Nurse], bookings: dict[str, Booking], breaks: dict[tuple[int, int], int]
) -> Plan:
    stops = defaultdict(list)
    for visit_id, booking in sorted(bookings.items(), key=lambda entry: entry[1].start):
        for who, shift in booking.shifts:
            # A plain day joins a split shift into one.
            stops[who, min(shift, len(nurses[who].shifts) - 1)].append(
                Stop(visit_id, booking.start)
            )
    return Plan(
        tuple(
            Route(nurses[who].id, tuple(calls), shift, breaks.get((who, shift)))
            for (who, shift), calls in sorted(stops.items())
        )
    )
