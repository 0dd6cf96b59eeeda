"""The domain's integers as people read them."""

from datetime import datetime
from zoneinfo import ZoneInfo

from hhc_cp.domain import Day, Nurse, Visit
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.modes import estimated, in_words, only
from hhc_cp.domain.units import MINUTE, cost_minutes, minutes, points


def figure(value: float, places: int) -> str:
    """`1,204.5`: at most `places` decimals, and no trailing zeros."""
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def in_points(hundredths: int) -> str:
    return figure(points(hundredths), 2)


def in_minutes(ticks: int) -> str:
    """One decimal, unless that would show something as nothing."""
    return figure(minutes(ticks), 1 if ticks >= MINUTE // 10 else 3)


def in_cost(cost: int) -> str:
    value = cost_minutes(cost)
    return figure(value, 1 if value >= 0.1 else 3)


def in_exact_cost(cost: int) -> str:
    return f"{cost_minutes(cost):,.3f}"


def in_hours(ticks: int) -> str:
    hours, rest = divmod(round(minutes(ticks)), 60)
    text = f"{hours:,} h {rest:02d} min" if hours else f"{rest} min"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def percent(share: float) -> str:
    """One decimal near the ends, so that only none reads as 0% and only all as 100%."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return figure(100 * share, 0 if 0.1 <= share <= 0.99 else 1) + "%"


def point_count(hundredths: int) -> str:
    return f"{in_points(hundredths)} point{'' if points(hundredths) == 1 else 's'}"


def is_repeated(day: Day, at: int) -> bool:
    """Whether the clock shows this time twice, on the night that it goes back."""
    moment = day.moment(at)
    return moment.replace(fold=1 - moment.fold).utcoffset() != moment.utcoffset()


def clock(day: Day, at: int) -> str:
    """`Day.clock`, with the zone's name where the time alone would be ambiguous."""
    return day.clock(at) + (f" {day.moment(at):%Z}" if is_repeated(day, at) else "")


def period(day: Day, opens: int, closes: int) -> str:
    return clock(day, opens) + ("" if opens == closes else f"–{clock(day, closes)}")


def local_time(moment: str, timezone: str) -> str:
    """An ISO 8601 time as `Mon 1 Mar, 07:05`."""
    local = datetime.fromisoformat(moment).astimezone(ZoneInfo(timezone))
    return f"{local:%a} {local.day} {local:%b, %H:%M}"


def start_windows(day: Day, visit: Visit) -> str:
    own = visit.windows or [(visit.earliest, visit.latest)]
    return " or ".join(period(day, *window) for window in own)


def service_label(day: Day, service_id: str | None) -> str:
    """A set-aside visit may name a service that does not exist, or none."""
    service = day.service.get(service_id or "")
    return (service and service.name) or given(service_id) or ""


def estimates(day: Day) -> str:
    """`Travel times on foot are estimates`, or nothing if none are."""
    modes = estimated(only(day.travel, (nurse.mode for nurse in day.nurses)))
    if {nurse.mode for nurse in day.nurses} <= {*modes}:
        return "Travel times are estimates" if modes else ""
    return f"Travel times {' and '.join(map(in_words, modes))} are estimates" if modes else ""


def mode_label(day: Day, nurse: Nurse) -> str:
    """Nothing where the day names no mode and uses no map, so that car is only the default."""
    plain = all(each.mode == "car" for each in day.nurses) and day.travel.source != "osrm"
    return "" if plain else in_words(nurse.mode)
