"""What an invented agency offers, whom it employs, and what its patients ask for."""

from dataclasses import dataclass
from itertools import count
from random import Random

from hhc_cp.domain import Break, Nurse, Service, Shift
from hhc_cp.domain.units import HUNDRED, MINUTE
from hhc_cp.example.geography import DEPOT

HOUR = 60 * MINUTE
MORNING, NOON, AFTERNOON, EVENING = 8.5, 12.25, 15.25, 18.75
PEAK_SHARES = {MORNING: 38, NOON: 22, AFTERNOON: 14, EVENING: 26}


@dataclass(frozen=True)
class Offer:
    """A service, with how often and when it is asked for. Durations and windows are minutes."""

    name: str
    weight: int
    share: int
    durations: tuple[int, ...]
    windows: tuple[int, ...]
    peaks: tuple[float, ...] = (MORNING, NOON, AFTERNOON, EVENING)
    priority: int = 0


MEALTIMES = (MORNING, NOON, EVENING)
OFFICE_HOURS = (MORNING, NOON, AFTERNOON)
OFFERS = {
    "care": Offer("Personal care", 1, 16, (25, 30, 40), (60, 90, 120)),
    "meal": Offer("Meal support", 1, 8, (20, 25), (60, 90), MEALTIMES),
    "medication": Offer("Medication", 2, 18, (10, 15), (60, 90), priority=1),
    "insulin": Offer("Insulin injection", 3, 16, (10, 15), (20, 30), MEALTIMES, priority=2),
    "mobility": Offer("Mobility exercises", 3, 12, (30, 40), (120, 180, 240), OFFICE_HOURS),
    "wound": Offer("Wound dressing", 4, 14, (20, 30), (120, 180)),
    "catheter": Offer("Catheter care", 5, 9, (20, 25), (90, 120, 180)),
    "infusion": Offer("Infusion therapy", 6, 7, (30, 45), (60, 120), priority=1),
}
SERVICES = tuple(Service(id, offer.weight * HUNDRED, offer.name) for id, offer in OFFERS.items())

# Each grade's skills, and those of which its members have learnt one besides.
NURSE = ({"care", "medication", "insulin", "wound"}, ["catheter", "infusion", "mobility"])
SENIOR = ({"care", "medication", "insulin", "catheter", "infusion"}, ["wound", "meal"])
ASSISTANT = ({"care", "meal", "medication", "mobility"}, ["insulin", "wound", "catheter"])
GRADES = (SENIOR, ASSISTANT, NURSE, ASSISTANT, NURSE, ASSISTANT, NURSE)

# Hours: the start, the end, and when the window of the break opens.
EARLY = ((7, 15, 10.5),)
LATE = ((13.5, 21.5, 16),)
SPLIT = ((7, 12.5, None), (17, 20.5, None))
OFFICE = ((8, 16.5, 12),)
PATTERNS = (SPLIT, EARLY, EARLY, LATE, SPLIT, LATE, OFFICE, EARLY)


@dataclass(frozen=True)
class Request:
    """A visit as it is asked for, before the agency has agreed a window."""

    patient: int
    service_id: str
    wish: int
    duration: int
    nurses_needed: int = 1


def hire(rng: Random, head_count: int, plain: bool) -> list[Nurse]:
    """Grades and shift patterns go in rotation, so that even a small team covers the day."""
    nurses = []
    for number in range(head_count):
        nurse_id = f"N{number + 1:0{max(2, len(str(head_count)))}}"
        skills, extras = GRADES[number % len(GRADES)]
        home = DEPOT if plain or rng.random() < 0.3 else f"{nurse_id}-home"
        shifts = tuple(_shift(home, *hours) for hours in PATTERNS[number % len(PATTERNS)])
        limit = rng.randint(9, 11) if number % 4 == 2 else None
        nurses.append(Nurse(nurse_id, frozenset({*skills, rng.choice(extras)}), shifts, limit))
    return nurses


def _shift(home: str, start: float, end: float, pause: float | None) -> Shift:
    rest = Break(HOUR // 2, round(pause * HOUR), round((pause + 2) * HOUR)) if pause else None
    return Shift(round(start * HOUR), round(end * HOUR), home, home, rest)


def take_requests(rng: Random, visits: int, two_nurse_share: float) -> list[Request]:
    """Patients ask for one to three calls, at different times of day."""
    requests: list[Request] = []
    pairs = 0
    for patient in count():
        calls = rng.choices([1, 2, 3], [5, 4, 1])[0]
        for peak in sorted(
            set(rng.choices(list(PEAK_SHARES), list(PEAK_SHARES.values()), k=calls))
        ):
            wish = round(rng.gauss(peak * 60, 45)) * MINUTE
            if pairs + 0.5 <= two_nurse_share * (len(requests) + 1):
                pairs += 1
                requests.append(Request(patient, "care", wish, _duration(rng, "care"), 2))
                continue
            shares = [offer.share * (peak in offer.peaks) for offer in OFFERS.values()]
            service_id = rng.choices(list(OFFERS), shares)[0]
            requests.append(Request(patient, service_id, wish, _duration(rng, service_id)))
            if service_id == "insulin" and rng.random() < 0.4:
                requests.append(Request(patient, "meal", wish + HOUR // 2, _duration(rng, "meal")))
        if len(requests) >= visits:
            break
    return requests[:visits]


def _duration(rng: Random, service_id: str) -> int:
    return rng.choice(OFFERS[service_id].durations) * MINUTE
