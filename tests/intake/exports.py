"""A small Monday with no more in it than an export needs, and ways to save one oddly."""

from io import BytesIO
from xml.sax.saxutils import escape
from zipfile import ZipFile

import xlsxwriter

from tests.intake.days import read_whole

BARE = {
    "services": None,
    "nurses": "nurse_id,shift_start,shift_end\nAnn,07:00,15:00\nBo,14:00,22:00\n",
    "visits": "patient_id,earliest_start,latest_start,duration_min\nP1,08:00,09:00,30\n",
    "travel": "from,P1,P2,P3\nP1,0,5,6\nP2,5,0,7\nP3,6,7,0\n",
}
WINDOWS = "patient_id,earliest_start,latest_start,duration_min"
ONE_CALL = ["P1 08:00-09:00 30"]
BOTH = {"Ann": "07:00-15:00", "Bo": "14:00-22:00"}


def read(folder, options=None, on="2027-03-01", timezone="UTC", **tables):
    """The bare day with some tables replaced. `options` are the settings under [input]."""
    return read_whole(folder, {"timezone": timezone, "input": options or {}}, on, **BARE | tables)


def rows_of(text):
    return [line.split(",") for line in text.splitlines()]


def xlsx(text, touch=lambda book, sheet: None, **options):
    """One sheet, from lines of CSV."""
    buffer = BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True} | options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows_of(text)):
            sheet.write_row(number, 0, row)
        touch(book, sheet)
    return buffer.getvalue()


def ods(**sheets):
    """Rows are lists of cells, or XML. So are cells text, or XML. The style `out` is struck."""

    def cell(text):
        plain = f'<table:table-cell office:value-type="string"><text:p>{escape(text)}</text:p>'
        return text if text.startswith("<") else f"{plain}</table:table-cell>"

    def row(cells):
        return (
            cells
            if isinstance(cells, str)
            else f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>"
        )

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    buffer = BytesIO()
    with ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>"
            '<style:style style:name="out"><style:text-properties '
            'style:text-line-through-style="solid"/></style:style></office:automatic-styles>'
            f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
            "</office:document-content>",
        )
    return buffer.getvalue()
