"""What people read: the self-contained page, and the chosen plan as an Excel workbook."""

from hhc_cp.report.page import render_report
from hhc_cp.report.workbook import render_workbook

__all__ = ["render_report", "render_workbook"]
