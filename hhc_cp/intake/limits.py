"""Sizes past which a day is refused at once, rather than left to exhaust the machine."""

MEGABYTE = 2**20

TABLE_BYTES = 64 * MEGABYTE
TRAVEL_BYTES = 1024 * MEGABYTE
UNPACKED_BYTES = 512 * MEGABYTE
"""Of a workbook. A Parquet file may unpack to what its table may take as text."""
TABLE_ROWS = 200_000
"""In any table but those of travel, over all the dates of an export."""
TRAVEL_CELLS = 450_000_000
DAY_ROWS = 20_000
"""Visits, or shifts, on the service date."""
PLACES = 12_000
"""In use on the service date."""
SHEET_ROWS, SHEET_COLUMNS = 2**20, 2**14
"""No spreadsheet program writes more."""
