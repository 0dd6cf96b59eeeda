"""Putting advice in OUT. It lies beside the days' folders, where no reader of a day looks."""

from hhc_cp.advice.page import render_page
from hhc_cp.advice.study import Advice
from hhc_cp.advice.table import render_table
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.writing import open_store

TABLE, PAGE = "advice.parquet", "advice.html"


def write_advice(out: str | Place, advice: Advice) -> list[str]:
    """Replace any earlier advice, even with none. Returns the files' names."""
    root = files.locate(out)
    contents = {TABLE: render_table(advice), PAGE: render_page(advice).encode()}
    with files.explained("write to", root), open_store(root).locked():
        # After a failure part-way there may be no page, but never one that belies the table.
        (root / PAGE).unlink(missing_ok=True)
        for name, data in contents.items():
            files.write(root / name, data)
    return [files.redact(str(root / name)) for name in contents]
