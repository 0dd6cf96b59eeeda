from dataclasses import replace
from datetime import UTC, date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Choice, Front, Point, Rules, Run
from hhc_cp.publishing.tables import parquet_files
from tests.builders import DATE, day, nurse, plan, route, shift, visit
from tests.publishing.runs import sample_run


def tables(run):
    return {
        name.removesuffix(".parquet"): pq.ParquetFile(pa.BufferReader(data)).read()
        for name, data in parquet_files(run).items()
    }


def cells(table, columns, **where):
    def shown(value):
        return f"{value:%H:%M:%S}".removesuffix(":00") if isinstance(value, datetime) else value

    rows = [row for row in table.to_pylist() if where.items() <= row.items()]
    return [tuple(shown(row[column]) for column in columns.split()) for row in rows]


def run_of(built, chosen, rules=Rules()):  # noqa: B008
    point = Point(1, chosen, check(built, rules, chosen).score, "optimal")
    return Run("id", built, rules, Front((point,)), Choice(1, "knee", ""))


@pytest.fixture(scope="module")
def sample():
    return tables(sample_run())


def test_the_plan_has_one_row_for_each_nurse_and_visit(sample):
    columns = "nurse_id sequence shift visit_id patient_id start end travel_min wait_min"
    assert cells(sample["plan"], columns) == [
        ("Ann", 1, 1, "lift", "P1", "08:10", "08:30", 10, 0),
        ("Ann", 2, 1, "wound", "007", "10:00", "10:15:30", 10, 50),
        ("Ann", 3, 1, "foot", "P3", "10:18", "10:28", 2.5, 0),
        ("Bob", 1, 1, "lift", "P1", "08:10", "08:30", 10, 0),
        ("Bob", 2, 2, "insulin", "P4", "16:40", "16:45", 10, 0),
    ]


def test_the_plan_is_the_chosen_points_stops():
    written = tables(sample_run(chosen=2))
    stops = written["stops"].to_pylist()
    assert len(stops) == 10
    assert written["plan"].to_pylist() == [stop for stop in stops if stop["point"] == 2]


def test_a_break_shows_on_the_next_stop_and_in_shifts(sample):
    assert [row for row in cells(sample["plan"], "visit_id break_start break_end") if row[1]] == [
        ("wound", "09:00", "09:30")
    ]
    assert cells(sample["shifts"], "nurse_id shift leave back break_start", chosen=True) == [
        ("Ann", 1, "08:00", "10:38", "09:00"),
        ("Bob", 1, "08:00", "08:40", None),
        ("Bob", 2, "16:30", "16:55", None),
    ]


def test_a_break_on_the_way_home_shows_on_the_last_stop():
    built = day([nurse("N", "A", shift(rest=(30, 45, 60)))], [visit("V"), visit("W")])
    written = tables(run_of(built, plan(route("N", ("V", 10), ("W", 30), break_start=45))))
    assert cells(written["plan"], "visit_id break_start") == [("V", None), ("W", "00:45")]


def test_routes_cover_idle_nurses_and_the_way_home(sample):
    columns = "nurse_id visits travel_min care_min wait_min downgrading"
    assert cells(sample["routes"], columns, point=1) == [
        ("Ann", 3, 32.5, 45.5, 50, 0),
        ("Bob", 2, 40, 25, 0, 2),
        ("Cy", 0, 0, 0, 0, 2),
    ]


def test_figures_are_in_points_and_minutes(sample):
    columns = "point downgrading travel_min cost unserved status lower_bound gap chosen"
    assert cells(sample["front"], columns) == [
        (1, 4, 72.5, 72.5, 2, "optimal", 72.5, 0, True),
        (2, 2, 80, 80, 2, "feasible", None, None, False),
    ]
    assert cells(sample["grid"], "epsilon status point seconds") == [
        (4, "optimal", 1, 1.5),
        (2, "feasible", 2, 2),
        (1, "infeasible", None, 0.25),
    ]
    assert cells(sample["skills"], "point nurse_id service_id weight", used=False) == [
        (1, "Bob", "B", 2),
        (1, "Cy", "B", 2),
        (2, "Cy", "B", 2),
    ]


def test_unserved_visits_and_findings_are_listed(sample):
    assert cells(sample["unserved"], "visit_id reason") == [
        ("xray", "no_skill"),
        ("typo", "invalid_input"),
    ]
    assert cells(sample["findings"], "table row column severity") == [
        ("visits", 7, "earliest_start", "error")
    ]


def test_every_row_carries_its_date_and_run(sample):
    for table in sample.values():
        assert set(cells(table, "service_date run_id")) == {(DATE, "first")}


def test_empty_tables_have_the_same_schemas(sample):
    empty = tables(run_of(replace(day([], []), timezone="Europe/Rome"), plan()))
    assert empty["plan"].num_rows == 0
    assert {n: t.schema for n, t in empty.items()} == {n: t.schema for n, t in sample.items()}


def test_the_repeated_hour_of_a_clock_change_keeps_its_two_instants():
    built = day([nurse("N")], [visit("V"), visit("W", window=(0, 200))])
    built = replace(built, service_date=date(2027, 10, 31), timezone="Europe/Rome")
    stops = tables(run_of(built, plan(route("N", ("V", 150), ("W", 210))), Rules(max_late=None)))
    assert cells(stops["plan"], "start late_min") == [("02:30", 0), ("02:30", 10)]
    assert [start.astimezone(UTC).hour for start in stops["plan"]["start"].to_pylist()] == [0, 1]
