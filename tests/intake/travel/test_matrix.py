import pytest

from tests.intake.days import CLEAN, VISITS, places, read, refusal, said


def test_an_unreachable_patient_is_named_and_stays_in_the_day(tmp_path):
    day, findings = read(tmp_path, travel=",depot,007,1001\ndepot,2,5,\n007,5,,\n1001,5,5,0\n")
    assert list(day.visit) == ["V1", "V2"]
    assert [day.travel.between(place, place) for place in ("depot", "007")] == [2000, 0]
    assert places(findings, "warning") == [("visits", 3, "location_id")]
    assert 'No road leads to "1001"' in said(findings, "visits")


def test_a_patient_whom_the_matrix_lacks_is_set_aside(tmp_path):
    day, _ = read(tmp_path, travel="from,depot,007\ndepot,0,5\n007,5,0\n1001,5,5\n")
    assert [lost.visit_id for lost in day.set_aside] == ["V2"]


def test_a_bad_cell_is_no_road_and_a_finding(tmp_path):
    day, findings = read(tmp_path, travel=CLEAN["travel"].replace("11,0,0", "11,0,-4"))
    assert places(findings, "error") == [("travel", 3, "1001")]
    assert day.travel.between("007", "1001") is None


def test_ids_that_are_numbers_are_not_taken_for_times(tmp_path):
    day, findings = read(
        tmp_path,
        nurses="nurse_id,skills,start_location,end_location\nN1,A,0,0\n",
        visits=f"{VISITS}\nV1,1,A,9:00,10:00,5\nV2,2,A,9:00,10:00,5\n",
        travel=",0,1,2\n0,0,2,1\n1,1,0,2\n2,3,4,0\n",
    )
    assert (day.travel.matrix.tolist(), findings) == (
        [[0, 2000, 1000], [1000, 0, 2000], [3000, 4000, 0]],
        (),
    )


def test_a_long_table_says_when_it_disagrees_with_itself_or_gives_one_way_only(tmp_path):
    rows = (
        "depot,007,5\n007,depot,5\n007,depot,5\ndepot,1001,6\n1001,depot,6\n007,1001,1\n007,1001,2"
    )
    day, findings = read(tmp_path, travel=f"from,to,minutes\n{rows}")
    assert day.travel.between("007", "1001") is None
    assert day.travel.between("007", "depot") == 5000
    assert len(places(findings, "error")) == 1
    assert "the way back: 1." in said(findings, "travel")


@pytest.mark.parametrize(
    ("travel", "words"),
    [
        ("1,2,3\n4,5,6\n", "neither a square matrix"),
        ("from,to,minutes\nhere,there,5\n", "any of the day's places"),
        ("from,to,km\ndepot,007,60\n", "minutes is missing"),
        (CLEAN["travel"] + "007,12,0,0\n", "other times in row 3"),
        (CLEAN["travel"].replace("from,depot", "from,007"), "heads two columns"),
        (CLEAN["travel"].replace(".", ","), "one cell for each column"),
    ],
)
def test_a_matrix_that_is_unclear_refuses_the_day(tmp_path, travel, words):
    assert words in said(refusal(tmp_path, travel=travel), "travel")
