"""A travel table, square or long, streamed into a matrix of the places in use."""

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import NO_ROAD
from hhc_cp.intake.ledger import Ledger, UnreadableError
from hhc_cp.intake.names import quoted
from hhc_cp.intake.reading import cells
from hhc_cp.intake.reading.grid import Grid
from hhc_cp.intake.reading.headers import Vocabulary, peek
from hhc_cp.intake.travel.journeys import LISTED, Journeys
from hhc_cp.intake.travel.long import read_long
from hhc_cp.intake.travel.square import read_square
from hhc_cp.intake.validation.verdict import too_many
from hhc_cp.settings.intake import InputSettings


def read_matrix(
    grid: Grid, places: list[str], settings: InputSettings, ledger: Ledger
) -> tuple[set[str], NDArray[np.int32]]:
    """The places that the table knows, and the ticks between all of `places`."""
    vocabulary, top = Vocabulary("travel", settings), peek(grid)
    sample = (text for _, texts in top for text in texts[:200])
    comma = cells.uses_decimal_comma(sample, grid.delimiter)
    unit = settings.units.get("travel", {}).get("minutes", "minutes")
    journeys = Journeys(places, ledger, comma, unit)
    long = [row for row in top if sum(map(vocabulary.knows, set(row[1]))) >= 2]
    if long:
        found = read_long(grid, vocabulary.read(*long[0]), journeys)
    else:
        found = read_square(grid, top, journeys)
    if places and not found:
        raise UnreadableError(
            f"It has no journey of any of the day's places, such as {quoted(places[0])}. "
            "Name its rows and columns by location_id, or remove it to use coordinates."
        )

    if reason := too_many(journeys.bad, max(len(found) ** 2, journeys.bad), settings):
        message = f"Bad journeys: {journeys.bad:,}, and {reason}. Mend the cells listed."
        ledger.add("travel", None, None, "fatal", message)
    elif journeys.bad > LISTED:
        message = f"In all, {journeys.bad:,} bad journeys were read as no road. Mend the table."
        ledger.add("travel", None, None, "warning", message)
    matrix = journeys.matrix
    np.fill_diagonal(matrix, matrix.diagonal().clip(0))
    return {places[idx] for idx in found}, matrix.clip(NO_ROAD, out=matrix)
