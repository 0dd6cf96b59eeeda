"""A travel table, square or long, streamed into a matrix of the places in use."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import NO_ROAD
from hhc_cp.domain.units import minutes, ticks
from hhc_cp.intake.defaults import DEPOT
from hhc_cp.intake.ledger import Row, UnreadableError
from hhc_cp.intake.names import quoted, some
from hhc_cp.intake.reading import cells
from hhc_cp.intake.reading.grid import Grid
from hhc_cp.intake.reading.headers import Top, peek
from hhc_cp.intake.reading.vocabulary import Header, Vocabulary
from hhc_cp.intake.travel.journeys import LISTED, Journeys
from hhc_cp.intake.travel.long import read_long
from hhc_cp.intake.travel.square import read_square
from hhc_cp.intake.validation.checks import bounded
from hhc_cp.intake.validation.runner import Validator
from hhc_cp.intake.validation.verdict import too_many
from hhc_cp.settings.intake import InputSettings

_NO_ROAD_MIN = 24 * 60
_LONGEST_MIN, _LONGEST_USUAL_MIN = 6 * 60, 3 * 60


def read_matrix(
    table: str, grid: Grid, places: list[str], settings: InputSettings, validator: Validator
) -> tuple[set[str], NDArray[np.int32]]:
    """The places that the table knows, and the ticks between all of `places`."""
    ledger, top = validator.ledger, peek(grid)
    sample = (text for _, texts in top for text in texts[:200])
    comma = cells.uses_decimal_comma(sample, grid.delimiter)
    long = _long_header(top, Vocabulary(table, settings))
    unit = settings.units.get(table, {}).get("minutes") or (long and long.unit("minutes"))
    journeys = Journeys(table, places, ledger, comma, unit or "minutes")
    found = read_long(grid, long, journeys) if long else read_square(grid, top, journeys)
    if not found and (wanted := [place for place in places if place != DEPOT]):
        raise UnreadableError(
            f"It has no journey of any of the day's places, such as {quoted(wanted[0])}. "
            "Name its rows and columns by location_id, or remove it to use coordinates."
        )

    if reason := too_many(journeys.bad, max(len(found) ** 2, journeys.bad), settings):
        message = f"Bad journeys: {journeys.bad:,}, and {reason}. Mend the cells listed."
        ledger.add(table, None, None, "fatal", message)
    elif journeys.bad > LISTED:
        message = f"In all, {journeys.bad:,} bad journeys were read as no road. Mend the table."
        ledger.add(table, None, None, "warning", message)
    matrix = journeys.matrix
    np.fill_diagonal(matrix, matrix.diagonal().clip(0))
    matrix.clip(NO_ROAD, out=matrix)
    shape = "a square matrix"
    if long:
        taken = (f"{quoted(long.texts[idx])} as {column}" for column, idx in long.positions.items())
        shape = some(taken)
    usual = _doubt_journeys(table, matrix, validator)
    ledger.tell(table, f"Read {shape}, in {journeys.unit}.{usual}")
    if long and (
        unread := [quoted(t) for i, t in enumerate(long.texts) if t and i not in long.used]
    ):
        ledger.tell(table, f"Not used: {some(unread)}.")
    return {places[idx] for idx in found}, matrix


def _long_header(top: Top, vocabulary: Vocabulary) -> Header | None:
    """Two of our own headers make a table long, and so do all three under usual names."""
    for position, (number, texts) in enumerate(top):
        ours = sum(bool(vocabulary.column(text)) for text in set(texts[:50]))
        if ours < 2 and sum(map(vocabulary.knows, set(texts[:50]))) < 3:
            continue
        header = vocabulary.read(number, texts, partial(_column, top[position + 1 :]))
        if ours > 1 or len(header.positions) == 3:
            return header
    return None


def _column(rows: Top, idx: int) -> list[str]:
    return [texts[idx] for _, texts in rows if idx < len(texts)]


def _doubt_journeys(table: str, matrix: NDArray[np.int32], validator: Validator) -> str:
    """Make no road of a journey of days, which stands for none. Returns a sentence on the rest."""
    if len(matrix) < 2:
        return ""
    step = 1 + len(matrix) // 300
    sample = matrix[::step][~np.eye(len(matrix), dtype=bool)[::step]]
    roads = sample[(sample >= 0) & (sample < ticks(_NO_ROAD_MIN))]
    figures: Row = {"row": None, "longest": minutes(int(matrix.max()))}
    figures["usual"] = minutes(int(np.median(roads))) if len(roads) else None
    cure = "If the table counts {}, say so in units under [input]."

    def long(row: Row) -> str:
        start = f"The longest journey takes {row['longest']:,g} min."
        if row["longest"] < _NO_ROAD_MIN:
            return f"{start} Correct it, or leave the cell blank if there is no road."
        return (
            f"{start} Those of a day or more were read as no road. Leave such cells blank. "
            + cure.format("seconds")
        )

    def slow(row: Row) -> str:
        return f"A usual journey takes {row['usual']:,g} min. {cure.format('seconds')}"

    def quick(row: Row) -> str:
        return f"No journey takes over {row['longest']:g} min. {cure.format('hours')}"

    # Across a district it is hours on foot, and nobody will be sent that way.
    most = _LONGEST_MIN if table == "travel" else _NO_ROAD_MIN - 1
    suite = [
        bounded("longest", 0, most, long, "warning", column="minutes"),
        bounded("usual", 0, _LONGEST_USUAL_MIN, slow, "warning", column="minutes"),
    ]
    if len(roads) > 2:
        suite.append(bounded("longest", 1, None, quick, "warning", column="minutes"))
    validator.run(table, [figures], suite)
    if figures["longest"] >= _NO_ROAD_MIN:
        matrix[matrix >= ticks(_NO_ROAD_MIN)] = NO_ROAD
        np.fill_diagonal(matrix, matrix.diagonal().clip(0))
    if figures["usual"] is None:
        return ""
    longest = minutes(int(matrix.max()))
    return f" A usual journey takes {figures['usual']:,.0f} min, and the longest {longest:,.0f}."
