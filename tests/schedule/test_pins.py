import pytest

from hhc_cp.domain import Rules
from hhc_cp.schedule.pins import pin_findings
from tests.builders import day, nurse, shift, visit

TEAM = [nurse("N", "AB"), nurse("M", "A", shift(480, 720), max_visits=2)]


def pinned(id, who="", start=None, **fields):
    return visit(id, pinned_nurses=tuple(who), pinned_start=start, **fields)


@pytest.mark.parametrize(
    ("visits", "column", "words"),
    [
        ([pinned("V", "M", service="B", row=7)], "pinned_nurse", "M lacks the skill B"),
        ([pinned("V", "M", excluded_nurses="M", row=7)], "pinned_nurse", "M is in excluded_nurses"),
        ([pinned("V", "M", window=(60, 90), row=7)], "pinned_nurse", "who works 08:00–12:00"),
        ([pinned("V", start=91, window=(60, 90), row=7)], "pinned_start", "outside its window"),
        ([pinned("V", start=70.5, row=7)], "pinned_start", "not a whole minute"),
        ([pinned("V", start=5, row=7)], "pinned_start", "too few nurses"),
        (
            [pinned("V", "N", 60), pinned("W", "N", 79, row=7)],
            "pinned_nurse",
            "V and W are both pinned to N",
        ),
        (
            [pinned("U", "M"), pinned("V", "M"), pinned("W", "M", row=7)],
            "pinned_nurse",
            "max_visits 2",
        ),
        (
            [pinned("L", start=100), visit("V", "A", (200, 300), follows="L", max_gap=99, row=7)],
            "follows",
            "after L, which is due at 01:40",
        ),
    ],
)
def test_a_pin_that_cannot_hold_is_a_warning_that_names_the_conflict(visits, column, words):
    (finding,) = pin_findings(day(TEAM, visits), Rules())
    assert (finding.table, finding.row, finding.column) == ("visits", 7, column)
    assert finding.severity == "warning"
    assert words in finding.message


def test_pins_that_only_just_hold_give_no_finding():
    visits = [pinned("V", "N", 60), pinned("W", "N", 80), pinned("X", "M", 490), pinned("Y", "M")]
    assert pin_findings(day(TEAM, visits), Rules()) == ()


def test_two_pins_for_one_patient_clash_only_where_repeat_visits_are_barred():
    the_day = day(TEAM, [pinned("V", "N", patient="P"), pinned("W", "N", patient="P")])
    assert pin_findings(the_day, Rules()) == ()
    assert "only once" in pin_findings(the_day, Rules(repeat_visits=False))[0].message
