"""What the columns of a table are when their headers say nothing, as in another language."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from itertools import zip_longest

from hhc_cp.domain.input_tables import is_travel
from hhc_cp.intake.reading import contents
from hhc_cp.intake.reading.cells import mode_named, plain
from hhc_cp.intake.reading.headers import Top
from hhc_cp.intake.reading.ranges import ranges_in
from hhc_cp.intake.reading.times import time_of_day

Guessed = dict[str, str]
"""For each column of ours, the header that is taken for it."""


@dataclass(frozen=True)
class Profile:
    """Some columns by their headers, with their first cells."""

    columns: dict[str, list[str]]

    @classmethod
    def of(cls, top: Top) -> "Profile":
        """The header is the first row that is nearly as full as any."""
        rows = [texts[:200] for _, texts in top if any(texts)]
        fullest = max((sum(map(bool, texts)) for texts in rows), default=0)
        first = next((i for i, r in enumerate(rows) if sum(map(bool, r)) >= 0.8 * fullest), 0)
        columns = zip_longest(*rows[first:], fillvalue="")
        return cls({header: cells for header, *cells in columns if header and any(cells)})

    def without(self, headers: Collection[str]) -> "Profile":
        return Profile({h: cells for h, cells in self.columns.items() if h not in headers})

    def having(self, test: contents.Test) -> list[str]:
        return [header for header, cells in self.columns.items() if contents.most(cells, test)]

    @property
    def times(self) -> list[str]:
        return self.having(contents.is_time)

    @property
    def degrees(self) -> list[str]:
        return self.having(lambda text: re.fullmatch(r"-?\d{1,3}[.,]\d{3,}", text))

    @property
    def labels(self) -> list[str]:
        """Those that could be ids."""
        others = [*self.times, *self.degrees, *self.having(contents.is_plain_date)]
        return [header for header in self.columns if header not in others]

    def naming(self, places: Collection[str]) -> list[str]:
        """Those that hold places, the surest first: small counts may happen to be ids too."""

        def sureness(header: str) -> tuple[float, int]:
            values = set(self.columns[header]) - {""}
            found = sum(value in places for value in values)
            return round(found / len(values), 1), found

        return sorted(self.having(places.__contains__), key=sureness, reverse=True)


def table_of(profile: Profile, places: Collection[str]) -> str | None:
    if not profile.times:
        return "locations" if len(profile.degrees) == 2 else "travel" if _ends(profile) else None
    return "visits" if profile.naming(places) or profile.degrees else "nurses"


def columns_of(
    table: str, profile: Profile, known: Collection[str], places: Collection[str]
) -> Guessed:
    """`profile` has the unread columns, and `known` the columns of ours that need no guess.

    A column is guessed only where one alone fits.
    """
    guessed: Guessed = {}

    def take(*columns: str, among: list[str]) -> None:
        among = [header for header in among if header not in guessed.values()]
        if len(among) == len(columns) and not {*known, *guessed} & set(columns):
            guessed.update(zip(columns, among, strict=True))

    if is_travel(table):
        take("from", "to", among=_ends(profile))
        take("minutes", among=profile.having(contents.is_length))
        return guessed
    take("lat", "lon", among=profile.degrees if table != "services" else [])
    if table == "locations":
        take("location_id", among=(profile.naming(places) or profile.labels)[:1])
    elif table == "nurses":
        take("nurse_id", among=profile.labels[:1])
        take("mode", among=profile.having(mode_named))
        take("shift_start", "shift_end", among=_in_order(profile))
        take("shift_start", among=profile.having(ranges_in))
    elif table == "visits":
        texts = [h for h in profile.labels if h not in profile.having(contents.is_length)]
        take("patient_id", among=profile.naming(places)[:1] or texts)
        rest = profile.without([h for h in profile.columns if contents.is_bookkeeping(h)])
        few = [h for h, cells in rest.columns.items() if {"1"} < set(cells) <= {"", "1", "2", "3"}]
        take("nurses_needed", among=few)
        counts = [h for h in rest.having(contents.is_count) if h not in profile.times]
        lengths = [
            h for h in counts if not _counts_up(rest.columns[h]) and set(rest.columns[h]) != {"1"}
        ]
        take("duration_min", among=lengths)
        if not {"earliest_start", "planned_start", "windows"} & set(known):
            take("planned_start", among=profile.times)
            take("planned_start", "planned_end", among=_in_order(profile))
    if table in ("visits", "nurses"):
        dates = profile.without(profile.times).having(contents.is_plain_date)
        take("date", among=[h for h in dates if _are_recent(profile.columns[h])])
    return guessed


def _ends(profile: Profile) -> list[str]:
    """The origins and destinations of a long travel table, which share their values."""
    if not 3 <= len(headers := list(profile.columns)) <= 5:
        return []
    first, second = (set(profile.columns[header]) for header in headers[:2])
    return headers[:2] if 2 * len(first & second) >= min(len(first), len(second)) else []


def _in_order(profile: Profile) -> list[str]:
    """The columns of times, the earlier of two first."""
    if len(headers := profile.times) != 2:
        return headers
    pairs = zip(*(profile.columns[header] for header in headers), strict=True)
    clocks = [[time_of_day(plain(text)) or timedelta() for text in pair] for pair in pairs]
    return headers[::-1] if 2 * sum(a > b for a, b in clocks) > len(clocks) else headers


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 2 and contents.is_row_numbers(cells)


def _are_recent(cells: list[str]) -> bool:
    """Dates of birth, or of joining, are spread over the years."""
    years = {year for text in cells for year in re.findall(r"(?:19|20)\d\d", text)}
    return len(years) <= 2 and not any(year.startswith("19") for year in years)
