"""Which run an edited workbook was made from."""

from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.files import WORKBOOKS, AnyPath, Source, open_grid, sheets_of
from hhc_cp.intake.reading.grid import text_of


def run_of_workbook(path: AnyPath) -> str | None:
    """The run id on the sheet About. None for a file that is not one of our workbooks."""
    try:
        if path.suffix.lower() not in WORKBOOKS or "About" not in sheets_of(path):
            return None
        grid = open_grid(Source(path, "About"), "plan", None, lambda text: text == "item")
        rows = ([text_of(cell) for cell in cells] for _, cells in grid.rows)
        return next((row[1] for row in rows if row[:1] == ["Run"] and row[1:]), None)
    except UnreadableError:
        return None
