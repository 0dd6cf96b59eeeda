"""What the nurse carries."""

import html
import re
from dataclasses import replace
from io import BytesIO
from itertools import pairwise

import pytest
from openpyxl import load_workbook

from hhc_cp.example import generate_with_plan
from hhc_cp.report import render_report, render_workbook
from tests.builders import day, nurse, plan, route, visit
from tests.changes.mornings import mend, published


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def sheets(run):
    return re.findall(r'<details class="sheet.*?</details>', render_report(run), re.S)


@pytest.fixture(scope="module")
def repaired():
    nurses = [replace(nurse("N"), name="Ann Reed"), replace(nurse("M"), name="Bo <i>Li</i>")]
    insulin = visit("V", patient_name="Jo Brown", address="3 Mill Lane", notes="=Key safe")
    visits = [visit("U"), insulin, visit("W", patient_name="Al Gray")]
    run = published(day(nurses, visits), plan(route("N", ("U", 20), ("V", 200), ("W", 300))))
    given = replace(insulin, pinned_nurses=("M",))
    return mend(run, 25, cancelled=("W",), changed=(given,)).run


def test_a_sheet_has_names_addresses_notes_and_its_changes(repaired):
    ann, bo = map(text_of, sheets(repaired))
    assert "Ann Reed (N) 2 changes" in ann
    assert "No longer yours: Jo Brown, A (V). Not at 03:20: it goes to Bo <i>Li</i> (M)." in ann
    assert "Bo <i>Li</i> (M) 1 change" in bo
    assert "03:20–03:30 Jo Brown 3 Mill Lane" in bo
    assert "New, at 03:20. =Key safe" in bo


def test_the_report_names_what_is_cancelled_and_whom_to_ring(repaired):
    changes = re.search(r'<section id="changes".*?</section>', render_report(repaired), re.S)[0]
    assert "Cancelled: Al Gray, A (W)." in text_of(changes)
    assert "Bo <i>Li</i> (M) Jo Brown, A (V). New, at 03:20." in text_of(changes)


def test_the_workbook_has_them_too(repaired):
    book = load_workbook(BytesIO(render_workbook(repaired)))
    assert [*book["Plan"].values][-1][-5:] == (
        "=Key safe",
        "Bo <i>Li</i>",
        "Jo Brown",
        "3 Mill Lane",
        "New, at 03:20.",
    )
    assert [row[1:4] for row in book["Changes"].values][1:] == [
        ("Ann Reed", "V", "Jo Brown"),
        ("Ann Reed", "W", "Al Gray"),
        ("Bo <i>Li</i>", "V", "Jo Brown"),
    ]


def test_the_journey_and_the_wait_on_each_line_fill_the_time_since_the_last():
    def clock(row, which):
        hours, minutes = re.findall(r"(\d\d):(\d\d)", row.split("</td>")[0])[which]
        return 60 * int(hours) + int(minutes)

    lines = 0
    for sheet in sheets(published(*generate_with_plan(60))):
        for shift in re.findall(r"<tbody>.*?</tbody>", sheet, re.S):
            for above, row in pairwise(re.findall(r"<tr.*?</tr>", shift, re.S)):
                cell = re.search(r'<td (?:data-label="journey"|colspan).*?</td>', row, re.S)[0]
                if "Leave" not in cell:
                    lengths = re.findall(r"(?:(\d+) h )?(\d+) min", text_of(cell))
                    stated = sum(60 * int(hours or 0) + int(rest) for hours, rest in lengths)
                    assert stated == clock(row, 0) - clock(above, -1)
                    lines += 1
    assert lines > 60
