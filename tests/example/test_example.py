from collections import Counter
from dataclasses import replace
from itertools import product

import pytest

from hhc_cp.checker import check
from hhc_cp.data import bundled_day
from hhc_cp.domain import RULE_SETS, Rules
from hhc_cp.errors import UsageError
from hhc_cp.example import generate_day, generate_with_plan, write_day
from hhc_cp.intake import read_day
from hhc_cp.settings import Settings


def tables(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_the_bundled_town_is_the_default_example(hhc, tmp_path):
    assert hhc("example", tmp_path)[0] == 0
    assert tables(tmp_path) == tables(bundled_day("town"))


def test_a_seed_repeats_and_another_differs():
    assert generate_day(30, seed=4) == generate_day(30, seed=4) != generate_day(30, seed=5)


@pytest.mark.parametrize("size", [0, 1, 2, 7, 25, 60, 300])
@pytest.mark.parametrize("seed", range(4))
def test_the_default_head_count_can_serve_every_visit(size, seed):
    day, plan = generate_with_plan(size, seed=seed)
    assert len(day.visit) == size
    assert check(day, Rules(allow_unserved=False), plan).breaches == ()


def test_400_nurses_can_serve_3000_visits():
    day, plan = generate_with_plan(3000, 400)
    assert (len(day.visits), len(day.nurses)) == (3000, 400)
    assert check(day, Rules(allow_unserved=False), plan).breaches == ()


def test_a_head_count_that_is_too_small_is_kept():
    day, plan = generate_with_plan(100, 3)
    assert (len(day.visits), len(day.nurses)) == (100, 3)
    assert len(plan.served()) < 100


def test_the_town_uses_every_rule_of_an_agency():
    day = generate_day()
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    assert Counter(visit.nurses_needed for visit in day.visits) == {1: 48, 2: 12}
    for term in ("priority", "follows", "pinned_nurses", "pinned_start"):
        assert any(getattr(visit, term) for visit in day.visits), term
    assert any(visit.preferred_nurses for visit in day.visits)
    assert any(visit.excluded_nurses for visit in day.visits)
    assert any(nurse.max_visits for nurse in day.nurses)
    assert any(shift.rest for shift in shifts)
    assert len(shifts) > len(day.nurses)
    assert len({shift.start_location for shift in shifts}) > 1
    assert (day.travel.matrix != day.travel.matrix.T).any()


def test_a_plain_day_has_the_papers_columns_and_suits_its_rules(hhc, tmp_path):
    hhc("example", tmp_path, "--plain", "--visits", 40)
    for name in ("nurses.csv", "visits.csv"):
        ours, papers = tables(tmp_path)[name], tables(bundled_day("paper-10"))[name]
        assert ours.splitlines()[0] == papers.splitlines()[0]
    day, plan = generate_with_plan(40, plain=True)
    assert check(day, RULE_SETS["paper"], plan).breaches == ()


def test_existing_tables_are_not_overwritten(hhc, tmp_path):
    (tmp_path / "Visits.xlsx").write_text("mine")
    status, printed = hhc("example", tmp_path)
    assert status == 2
    assert "Visits.xlsx" in printed
    assert tables(tmp_path) == {"Visits.xlsx": "mine"}


def test_a_folder_that_is_a_file_is_a_wrong_call(tmp_path):
    (tmp_path / "day").touch()
    with pytest.raises(UsageError, match="Cannot write"):
        write_day(generate_day(2), tmp_path / "day")


def test_an_unknown_bundled_day_lists_the_known_ones():
    with pytest.raises(UsageError, match="town, paper-10, paper-25"):
        bundled_day("city")


def test_the_written_tables_are_read_back_as_the_same_day():
    day = generate_day()
    read, findings = read_day(bundled_day("town"), day.service_date, Settings())
    assert {finding.severity for finding in findings} == {"info"}
    assert (read.services, read.nurses) == (day.services, day.nurses)
    assert tuple(replace(visit, row=None) for visit in read.visits) == day.visits
    assert set(read.travel.locations) == set(day.travel.locations)
    for a, b in product(day.travel.index, repeat=2):
        assert read.travel.between(a, b) == day.travel.between(a, b)
