"""A matrix being filled in from the cells of a travel table."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from hhc_cp.domain.units import MINUTE
from hhc_cp.intake.ledger import Ledger
from hhc_cp.intake.names import Spellings, quoted
from hhc_cp.intake.reading import cells
from hhc_cp.intake.reading.grid import Cells, text_of

Indices = NDArray[np.intp]

LONGEST_MIN = 7 * 24 * 60

BLANK, BAD, UNSET = -2, -3, -4
UNUSED = -1
LISTED = 100
"""Bad cells past this many are only counted."""


@dataclass
class Journeys:
    table: str
    places: list[str]
    ledger: Ledger
    comma: bool
    unit: str
    bad: int = 0
    matrix: NDArray[np.int32] = field(init=False)

    def __post_init__(self) -> None:
        self.matrix = np.full((len(self.places),) * 2, UNSET, np.int32)
        self._scale = cells.MINUTES_IN[self.unit]
        self._parse = lru_cache(2**18)(self._ticks)

    def ticks(self, raw: Cells) -> NDArray[np.int32]:
        """Plain numbers, which are nearly all of millions, are converted in bulk."""
        try:
            minutes = self._numbers(raw) * self._scale
        except (ValueError, TypeError):
            return np.fromiter(map(self._parse, raw), np.int32, len(raw))
        usual = (minutes >= 0) & (minutes <= LONGEST_MIN)
        ticks = np.rint(np.where(usual, minutes, 0) * MINUTE).astype(np.int32)
        for idx in np.flatnonzero(~usual).tolist():
            ticks[idx] = self._parse(raw[idx])
        return ticks

    def _numbers(self, raw: Sequence[Any]) -> NDArray[np.float64]:
        """NaN for cells that need a closer look."""
        if self.comma:
            raw = [str(c).replace(",", ".") if c and "." not in str(c) else None for c in raw]
        elif not all(raw):
            raw = [cell or None for cell in raw]
        with suppress(ValueError, TypeError):  # Arrow is three times as fast, on bare text alone.
            return np.asarray(pa.array(raw, pa.string()).cast(pa.float64()))
        return np.array(raw, np.float64)

    def _ticks(self, cell: object) -> int:
        try:
            minutes = self._minutes(cell)
        except cells.CellError:
            return BAD
        return BLANK if minutes is None else round(minutes * MINUTE)

    def _minutes(self, cell: object) -> float | None:
        text = text_of(cell)
        if not text or cells.is_placeholder(text):
            return None
        minutes = cells.minutes(cells.sound(text), self.comma and isinstance(cell, str), self.unit)
        if not 0 <= minutes <= LONGEST_MIN:
            raise cells.CellError(
                f"{quoted(text)} is out of range. Give 0 to {LONGEST_MIN:,} minutes, or a blank."
            )
        return minutes

    def enter(self, rows: Sequence[int], pairs: tuple[Indices, Indices], times: Cells) -> None:
        """Take rows of a long table. Two that give one journey different times are both void."""
        values = self.ticks(times)
        for idx in np.flatnonzero(values == BAD).tolist():
            self.reject_cell(rows[idx], "minutes", times[idx])
        before = self.matrix[pairs]
        self.matrix[pairs] = values
        clashes = (self.matrix[pairs] != values) | ((before != UNSET) & (before != values))
        for idx in np.flatnonzero(clashes).tolist():
            origin, destination = pairs[0][idx], pairs[1][idx]
            self.matrix[origin, destination] = BAD
            message = (
                f"Another row gives another time from {quoted(self.places[origin])} to "
                f"{quoted(self.places[destination])}, so it was read as no road. Keep one."
            )
            self.reject(rows[idx], "minutes", message)

    def reject_cell(self, row: int, column: str, cell: object) -> None:
        try:
            self._minutes(cell)
        except cells.CellError as error:
            self.reject(row, column, f"{error} It was read as no road.")

    def reject(self, row: int, column: str | None, message: str, journeys: int = 1) -> None:
        if len(self.ledger.set_aside[self.table]) < LISTED and self.bad < LISTED * journeys:
            self.ledger.add(self.table, row, column, "error", message)
        self.bad += journeys


def finder(places: list[str]) -> Callable[[object], int]:
    spellings, index = Spellings(places), {place: idx for idx, place in enumerate(places)}
    return cache(lambda cell: index.get(spellings.find(text_of(cell)) or "", UNUSED))
