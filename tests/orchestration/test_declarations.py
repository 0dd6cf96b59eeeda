import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

from hhc_cp.errors import UsageError
from hhc_cp.orchestration import airflow_files
from hhc_cp.orchestration.dates import asked_in_advance, service_date_of
from hhc_cp.settings import Settings, override

PARSE = """
import runpy, sys
for file in sys.argv[1:]:
    runpy.run_path(file)
print(*sys.modules)
"""


def test_parsing_the_dags_and_the_plugin_imports_nothing_heavy(configure):
    files = [*airflow_files().glob("dags/*.py"), *airflow_files().glob("plugins/*.py")]

    modules = set(subprocess.check_output([sys.executable, "-c", PARSE, *files], text=True).split())

    assert "hhc_cp.orchestration.tasks" in modules
    heavy = {"ortools", "numba", "pandas", "pyarrow", "great_expectations", "hhc_cp.solving"}
    assert modules & heavy == set()


def test_every_task_of_every_dag_has_a_time_out_even_if_the_settings_are_broken(configure):
    from hhc_cp.orchestration.runner import load_dag

    configure(solve={"secnds": 5})

    dags = [load_dag(file.stem) for file in airflow_files().glob("dags/*.py")]
    assert {"hhc_nightly", "hhc_choose", "hhc_watch"} <= {dag.dag_id for dag in dags}
    assert [task for dag in dags for task in dag.tasks if not task.execution_timeout] == []


@pytest.mark.parametrize(
    ("run_id", "cleared", "due", "started", "expected"),
    [
        ("scheduled__", 0, "01T20:00", "02T07:00", True),
        ("manual__", 0, "01T23:59", "02T00:01", True),
        ("manual__", 0, "02T07:00", "02T07:00", False),
        ("scheduled__", 1, "01T20:00", "01T23:00", True),
        ("scheduled__", 1, "01T20:00", "02T07:00", False),
        ("backfill__", 0, "01T20:00", "09T12:00", False),
        ("correction__", 0, "02T00:00", "02T00:00", True),
    ],
)
def test_only_a_person_who_asks_on_the_day_may_upset_it(run_id, cleared, due, started, expected):
    run = SimpleNamespace(
        run_id=run_id,
        run_type=run_id.rstrip("_"),
        clear_number=cleared,
        conf={"service_date": "2027-03-02"},
        run_after=datetime.fromisoformat(f"2027-03-{due}+01:00"),
        start_date=datetime.fromisoformat(f"2027-03-{started}+01:00"),
    )

    assert asked_in_advance(run, "Europe/Rome") is expected


def test_the_settings_shape_the_dag(configure):
    from hhc_cp.orchestration.runner import load_dag

    configure(
        timezone="Europe/Rome",
        schedule={"start": "18:30", "solver_queue": "big", "retries": 4, "deadline_min": 90},
        solve={"workers": 40},
    )

    dag = load_dag("hhc_nightly")

    assert (dag.timetable.expression, str(dag.timetable.timezone)) == ("30 18 * * *", "Europe/Rome")
    solving = "find_ends solve list_bounds bound second_round third_round merge"
    assert {t.task_id for t in dag.tasks if t.queue == "big"} == set(solving.split())
    solve = dag.get_task("solve")
    assert (solve.max_active_tis_per_dag, dag.max_active_tasks, solve.retries) == (40, 40, 4)
    assert [deadline.interval for deadline in dag.deadline] == [timedelta(minutes=90)]
    assert [leaf.task_id for leaf in dag.leaves] == ["all_solved"]


@pytest.mark.parametrize(
    ("zone", "logical_date", "conf", "expected"),
    [
        ("UTC", datetime(2027, 3, 1, 20, tzinfo=UTC), {}, date(2027, 3, 2)),
        ("Pacific/Auckland", datetime(2027, 3, 1, 20, tzinfo=UTC), None, date(2027, 3, 3)),
        ("America/New_York", datetime(2027, 3, 2, 1, tzinfo=UTC), {}, date(2027, 3, 2)),
        # 23:30 on the eve of a 23-hour day, where adding 24 hours would skip a date.
        ("Europe/Rome", datetime(2027, 3, 27, 22, 30, tzinfo=UTC), {}, date(2027, 3, 28)),
        ("UTC", None, {"service_date": None}, date(2027, 7, 1)),
        ("UTC", None, {"service_date": "2027-12-24"}, date(2027, 12, 24)),
    ],
)
def test_the_service_date_is_tomorrow_locally_or_the_parameter(zone, logical_date, conf, expected):
    triggered = datetime(2027, 6, 30, 12, tzinfo=UTC)
    run = SimpleNamespace(conf=conf, logical_date=logical_date, run_after=triggered)

    assert service_date_of(run, zone) == expected


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"schedule": {"start": "02:30"}}, "clock changes"),
        ({"schedule": {"start": "20:00+01:00"}}, "agency's zone"),
        ({"notify": {"events": ["run_fail"]}}, "run_failed"),
        ({"notify": {"webhook": "chat.example.org"}}, "notify.webhook"),
    ],
)
def test_wrong_operating_settings_are_refused(changes, complaint):
    with pytest.raises(UsageError, match=complaint):
        override(Settings(), **changes)


def test_settings_made_in_a_program_are_refused_in_the_same_words():
    with pytest.raises(UsageError, match=r"Did you mean solve\.seconds") as refusal:
        Settings(solve={"secnds": 5})

    assert isinstance(refusal.value, ValueError)
