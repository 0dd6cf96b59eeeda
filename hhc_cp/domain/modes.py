"""How nurses get about, in words, and a day's journeys by several modes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from hhc_cp.domain.day import MODES, Travel

_WORDS = {"car": "by car", "bike": "by bike", "foot": "on foot"}
_RANKS = {mode: rank for rank, mode in enumerate(MODES)}
_THEN = ", then "

Degrees = tuple[float, float]
"""A latitude and a longitude."""


@dataclass(frozen=True)
class Way:
    """A journey as a map knows it, by coordinates, so that a place that moves has new ways."""

    mode: str
    origin: Degrees
    destination: Degrees


@dataclass(frozen=True)
class Shape:
    way: Way
    polyline: str
    """Its roads, in the encoded polyline format, to five decimals."""


def switched(old: str, new: str) -> str:
    """The mode of a nurse who has begun her day by one and ends it by another."""
    return old if present(old) == new else f"{old.partition(_THEN)[0]}{_THEN}{new}"


def present(mode: str) -> str:
    """The one of `MODES` by which she now travels."""
    return mode.rpartition(_THEN)[2]


def in_words(mode: str) -> str:
    return _THEN.join(_WORDS[each] for each in mode.split(_THEN))


def in_order(modes: Iterable[str]) -> list[str]:
    """Each once, and switched ones last. A day without nurses still has journeys, by car."""
    return sorted(set(modes), key=lambda mode: (_RANKS.get(mode, len(MODES)), mode)) or ["car"]


def together(travels: Iterable[Travel]) -> Travel:
    """One for each mode, the last given, as a day holds them."""
    by_mode = {travel.mode: replace(travel, others=()) for travel in travels}
    first, *others = (by_mode[mode] for mode in in_order(by_mode))
    return replace(first, others=tuple(others))


def only(travel: Travel, modes: Iterable[str]) -> Travel:
    kept = [travel.by_mode[mode] for mode in set(modes)]
    return together(kept) if kept else replace(travel, others=())


def estimated(travel: Travel) -> list[str]:
    """The modes whose times are estimates."""
    return [mode for mode, own in travel.by_mode.items() if own.source == "estimate"]


def way_between(travel: Travel, origin: str, destination: str) -> Way | None:
    """None unless the times are by road, and the places are two that have coordinates."""
    a, b = (travel.locations[travel.index[place]] for place in (origin, destination))
    if travel.source != "osrm" or a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    way = Way(present(travel.mode), (a.lat, a.lon), (b.lat, b.lon))
    return None if way.origin == way.destination else way
