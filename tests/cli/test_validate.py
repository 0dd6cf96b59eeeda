from rich.console import Console

from hhc_cp.cli.findings import print_findings
from hhc_cp.domain import Finding
from tests.intake.days import CLEAN, write


def test_a_clean_day_exits_0(hhc, tmp_path):
    status, printed = hhc("validate", write(tmp_path), "--date", "2027-03-01")
    assert status == 0
    assert "2027-03-01: 2 visits and 2 nurses can be planned, with 0 errors" in printed


def test_a_bad_row_exits_4_or_3_as_the_rules_have_it(hhc, tmp_path):
    write(tmp_path, visits=CLEAN["visits"].replace("08:30", "soon"))
    for options, expected in ((), 4), (("--rules", "paper"), 3):
        status, printed = hhc("validate", tmp_path, *options)
        assert status == expected
        assert "visits, row 2, earliest_start" in printed


def test_users_text_is_printed_as_text():
    console = Console(record=True, width=80)
    print_findings(console, [Finding("visits", 2, "[red]x", "error", "[bold]a\x1b[2J :smile:")])
    assert console.export_text().split() == [
        *["error", "visits,", "row", "2,", "[red]x"],
        *["[bold]a\\x1b[2J", ":smile:"],
    ]
