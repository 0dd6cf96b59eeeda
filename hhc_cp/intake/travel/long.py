"""A travel table with a row for each journey."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress, islice
from typing import Any

import numpy as np

from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.grid import Cells, Grid, text_of
from hhc_cp.intake.reading.headers import skip_through
from hhc_cp.intake.reading.vocabulary import Header
from hhc_cp.intake.travel.journeys import UNSET, UNUSED, Journeys, finder


def read_long(grid: Grid, header: Header, journeys: Journeys) -> set[int]:
    for column in ("from", "to", "minutes"):
        if column not in header.positions:
            message = (
                f"The column {column} is missing. Add it, or map your own header to it in "
                "columns under [input], with its unit in units."
            )
            raise UnreadableError(message, header.row, column)
    skip_through(grid, header.row)
    find = finder(journeys.places)
    found = np.zeros(len(journeys.places) + 1, bool)  # the last stands for every unused place
    with _no_garbage_collection():
        for numbers, *ends, times in _chunks(grid, header, journeys):
            origins, destinations = (np.fromiter(map(find, end), np.intp, len(end)) for end in ends)
            found[origins] = found[destinations] = True
            used = (origins != UNUSED) & (destinations != UNUSED)
            if not used.all():
                numbers, times = (tuple(compress(each, used.tolist())) for each in (numbers, times))
            journeys.enter(numbers, (origins[used], destinations[used]), times)
    _warn_of_one_way(journeys)
    return set(np.flatnonzero(found[:-1]).tolist())


def _chunks(grid: Grid, header: Header, journeys: Journeys) -> Iterator[list[tuple[Any, ...]]]:
    """Some rows at a time, as columns: their numbers, origins, destinations and times."""
    width = len(header.texts)

    def fitted(number: int, raw: Cells) -> Cells:
        if grid.delimiter and any(map(text_of, raw[width:])):
            message = "The row has more cells than the header. Put quotes round a time like 12,5."
            journeys.reject(number, None, message)
            raw = ()
        return [*raw, *[None] * width][:width]

    while chunk := list(islice(grid.rows, 2000)):
        numbers, rows = zip(*chunk, strict=True)
        if set(map(len, rows)) != {width}:
            rows = tuple(map(fitted, numbers, rows))
        columns = list(zip(*rows, strict=True))
        yield [numbers, *(columns[header.positions[name]] for name in ("from", "to", "minutes"))]


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Millions of short-lived rows, none in a cycle, would set off sweeps of the whole heap."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _warn_of_one_way(journeys: Journeys) -> None:
    given = journeys.matrix != UNSET
    if one_way := np.count_nonzero(given & ~given.T):
        message = (
            f"Journeys with no row for the way back: {one_way:,}. That way was read as no road. "
            "Add the rows, with a blank time where there really is none."
        )
        journeys.ledger.add(journeys.table, None, None, "warning", message)
