"""What the suites find, what is set aside for it, and when the day is refused."""

import great_expectations.expectations as gxe
import pytest

from hhc_cp.errors import InputRefusedError
from hhc_cp.intake.ledger import Ledger
from hhc_cp.intake.validation.runner import Check, Validator
from hhc_cp.settings.intake import InputSettings
from tests.intake.days import CLEAN, VISITS, places, read, refusal, said

LENIENT = {"input": {"max_bad_share": 1}}
ONE_BAD = CLEAN["visits"].replace("08:30", "soon")


def table(good, changes):
    """A good row for each set of changes, numbered from 2 where the good row says `{}`."""
    header = list(dict.fromkeys([*good, *(column for change in changes for column in change)]))
    rows = [
        ",".join((good | change).get(column, "").format(number) for column in header)
        for number, change in enumerate(changes, 2)
    ]
    return "\n".join([",".join(header), *rows])


def visits(*changes):
    good = dict(zip(VISITS.split(","), ("V{}", "007", "A", "09:00", "10:00", "30"), strict=True))
    return table(good, changes)


def nurses(*changes):
    return table({"nurse_id": "N{}", "skills": "A;B", "shift_start": "08:00"}, changes)


def assert_found(findings, name, faults):
    """Row 2 is good, and each row below has just the one error."""
    errors = [finding for finding in findings if finding.severity == "error"]
    assert [(f.table, f.row, f.column) for f in errors] == [
        (name, row, column) for row, (_, column, _) in enumerate(faults, 3)
    ]
    for finding, (_, _, words) in zip(errors, faults, strict=True):
        assert words in finding.message


def test_every_fault_of_a_visit_is_found_at_once_with_its_row_column_and_cure(tmp_path):
    faults = [
        ({"visit_id": "V2"}, "visit_id", "also in row 2"),
        ({"patient_id": ""}, "patient_id", "blank"),
        ({"patient_id": "7"}, "location_id", 'Did you mean "007"?'),
        ({"service_id": "Z", "duration_min": ""}, "service_id", "not among the services"),
        ({"earliest_start": "soon"}, "earliest_start", "like 08:30"),
        ({"latest_start": ""}, "latest_start", "blank"),
        ({"latest_start": "08:00"}, "latest_start", "Swap"),
        ({"latest_start": "2027-04-01 10:00"}, "latest_start", "not on the service date"),
        ({"earliest_start": "", "latest_start": "", "planned_start": "?"}, "planned_start", "time"),
        (
            {"earliest_start": "", "latest_start": "", "planned_start": "9"},
            "flexibility_min",
            "side",
        ),
        ({"duration_min": ""}, "duration_min", "or for the service"),
        ({"duration_min": "-5"}, "duration_min", "out of range"),
        ({"duration_min": "1800"}, "duration_min", "seconds"),
        ({"priority": "1.5"}, "priority", "whole"),
        ({"nurses_needed": "0"}, "nurses_needed", "from 1 to 10"),
        ({"follows": "V99"}, "follows", "not a visit_id"),
        ({"follows": "V{}"}, "follows", "leads back"),
        ({"follows": "V2", "min_gap_min": "30", "max_gap_min": "10"}, "max_gap_min", "less than"),
        ({"pinned_nurse": "Zoe"}, "pinned_nurse", "not among this day's nurses"),
        ({"pinned_nurse": "Zoé;NA"}, "pinned_nurse", "the visit needs 1"),
        ({"date": "someday"}, "date", "not a date"),
        ({"cancelled": "maybe"}, "cancelled", "neither yes nor no"),
        ({"cancelled": ",spilt"}, None, "quotes"),
    ]
    day, findings = read(tmp_path, LENIENT, visits=visits({}, *(fault[0] for fault in faults)))
    assert_found(findings, "visits", faults)
    assert list(day.visit) == ["V2"]
    assert [lost.visit_id for lost in day.set_aside] == [
        "V2 (row 3)",
        *(f"V{row}" for row in range(4, len(faults) + 3)),
    ]


def test_every_fault_of_a_nurse_is_found_at_once(tmp_path):
    rest = {"break_min": "30", "break_earliest": "12:00"}
    faults = [
        ({"nurse_id": ""}, "nurse_id", "blank"),
        ({"skills": ""}, "skills", "blank"),
        ({"skills": "A;Z"}, "skills", '"Z" is not among the services'),
        ({"shift_start": "16:00", "shift_end": "08:00"}, "shift_end", "Swap"),
        ({"shift_end": "08:00"}, "shift_end", "Swap"),
        ({"start_location": "Mars"}, "start_location", "travel table"),
        ({"max_visits": "-1"}, "max_visits", "out of range"),
        (rest, "break_min", "no break_latest"),
        (rest | {"break_latest": "11:00"}, "break_latest", "Swap"),
        ({"nurse_id": "N2", "shift_start": "11:00"}, "shift_start", "row 2, which ends at 12:00"),
        ({"nurse_id": "N2", "shift_start": "13:00", "skills": "A"}, "skills", "whole day"),
        ({"nurse_id": "N2", "shift_start": "13:00", "max_visits": "2"}, "max_visits", "whole day"),
    ]
    first = {"shift_end": "12:00", "max_visits": "3"}
    day, findings = read(tmp_path, LENIENT, nurses=nurses(first, *(fault[0] for fault in faults)))
    assert_found(findings, "nurses", faults)
    assert [(nurse.id, len(nurse.shifts)) for nurse in day.nurses] == [("N2", 1)]


def test_every_fault_of_a_service_is_found_and_takes_its_visits_but_no_nurse(tmp_path):
    faults = [
        ({"service_id": "B", "weight": "-1"}, "weight", "out of range"),
        ({"weight": "2e6"}, "weight", "1,000,000"),
        ({"weight": ""}, "weight", "blank"),
        ({"service_id": "A"}, "service_id", "also in row 2"),
    ]
    rows = table(
        {"service_id": "S{}", "weight": "1"}, [{"service_id": "A"}, *(f[0] for f in faults)]
    )
    day, findings = read(tmp_path, LENIENT, services=rows)
    assert_found(findings[:-1], "services", faults)
    assert "services, row 3" in day.set_aside[0].detail
    assert [nurse.skills for nurse in day.nurses] == [{"A"}, set()]


def test_one_bad_row_of_two_is_set_aside_and_the_other_is_planned(tmp_path):
    day, _ = read(tmp_path, visits=ONE_BAD)
    (lost,) = day.set_aside
    assert (lost.visit_id, lost.reason, lost.patient_id) == ("V1", "invalid_input", "007")
    assert lost.detail.startswith('Row 2 of visits was set aside. earliest_start: "soon"')
    assert list(day.visit) == ["V2"]
    assert list(day.travel.index) == ["1001", "depot"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"input": {"strict": True}}, "strict"),
        ({"input": {"max_bad_share": 0.4}}, "max_bad_share"),
        ({"rules": {"name": "paper"}}, "allow_unserved"),
    ],
)
def test_the_settings_may_refuse_a_day_for_one_bad_row(tmp_path, settings, words):
    findings = refusal(tmp_path, settings, visits=ONE_BAD)
    assert [words in f.message for f in findings if f.severity == "fatal"] == [True]


def test_over_a_fifth_of_bad_rows_refuses_the_day_without_naming_a_patient(tmp_path):
    bad = {"patient_id": "Mrs Rossi"}
    day, _ = read(tmp_path, visits=visits(bad, bad, *[{}] * 8))
    assert len(day.visits) == 8
    with pytest.raises(InputRefusedError, match="visits") as refused:
        read(tmp_path, visits=visits(bad, bad, *[{}] * 7))
    assert "Rossi" not in str(refused.value)


def test_followers_fall_with_a_bad_visit_and_go_on_without_a_cancelled_one(tmp_path):
    rows = visits(
        {"follows": "V3"},
        {"follows": "V4"},
        {"duration_min": "?"},
        {"cancelled": "yes"},
        {"follows": "V5", "min_gap_min": "60"},
    )
    day, findings = read(tmp_path, visits=rows)
    assert [lost.visit_id for lost in day.set_aside] == ["V2", "V3", "V4"]
    assert [(visit.id, visit.follows, visit.min_gap) for visit in day.visits] == [("V6", None, 0)]
    assert places(findings, "warning") == [("visits", 6, "follows")]


def test_what_is_only_doubtful_is_planned_with_a_warning(tmp_path):
    rows = visits(
        {"excluded_nurses": "Off;Away;NA"},
        {"status": "Cancellation requested"},
        {"duration_min": "900"},
        {"min_gap_min": "30"},
        {"visit_id": ""},
        {"visit_id": ""},
        {"pinned_nurse": "NA"},
    )
    day, findings = read(tmp_path, visits=rows)
    assert len(day.visits) == 7
    assert day.visit["V2"].excluded_nurses == {"NA"}
    assert [row for _, row, _ in places(findings, "warning")] == [2, 2, 3, 4, 5, 7, 8]


def test_a_broken_table_does_not_hide_the_faults_of_the_others(tmp_path):
    findings = refusal(
        tmp_path, services="service_id,wieght\nA,1\n", nurses=b"", visits=ONE_BAD, travel=None
    )
    assert places(findings, "fatal") == [
        ("services", 1, "weight"),
        ("nurses", None, None),
        ("travel", None, None),
    ]
    assert places(findings, "error") == [("visits", 2, "earliest_start")]


def test_a_day_without_visits_is_valid_with_a_warning_but_visits_need_a_nurse(tmp_path):
    day, findings = read(tmp_path, visits=VISITS)
    assert (day.visits, places(findings, "warning")) == ((), [("visits", None, None)])
    assert "no visits" in said(findings, "visits")
    assert "no nurse" in said(refusal(tmp_path, nurses="nurse_id,skills"), "nurses")


def test_an_unclosed_quote_costs_only_its_own_row(tmp_path):
    day, findings = read(tmp_path, visits=visits({"service_id": '"A'}, {}, {}))
    assert list(day.visit) == ["V3", "V4"]
    assert {row for _, row, _ in places(findings, "error")} == {2}


def test_an_expectation_that_breaks_is_not_taken_for_a_pass():
    check = Check(gxe.ExpectColumnValuesToBeBetween(column="x", min_value=0), "x", str)
    with pytest.raises(RuntimeError, match="could not run"):
        Validator(Ledger(InputSettings())).run("visits", [{"row": 2, "x": "text"}], [check])
