import json
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from hhc_cp.domain import Finding
from tests.orchestration.support import DAY, PRIVATE, copy_paper_10, write_private_day

BEFORE_SOLVING = ["service_date", "wait_for_demand", "snapshot", "validate", "find_ends"]
AFTER_SOLVING = ["merge", "publish", "all_solved"]
ON_A_CLUSTER = ["list_bounds", "bound", "list_rounds", "second_round", "third_round"]
TWO_INSULINS = "Philippa-2,Philippa,insulin,14:00,15:00"


@pytest.fixture
def inbox(tmp_path):
    return tmp_path / "inbox"


@pytest.fixture
def table(tmp_path):
    return lambda name, day=DAY: pd.read_parquet(tmp_path / "out" / str(day) / f"{name}.parquet")


@pytest.fixture
def break_solves(monkeypatch):
    """Make solving crash, with a patient's name in the error, where `broken(epsilon)`."""
    from hhc_cp.workflow import steps

    def install(broken):
        solve = steps.solve

        def faulty(ref, epsilon, *job):
            if broken(epsilon):
                raise KeyError(PRIVATE[0])
            return solve(ref, epsilon, *job)

        monkeypatch.setattr(steps, "solve", faulty)

    return install


def front_of(table):
    front = table("front")
    return list(zip(front.downgrading, front.travel_min.round(3), strict=True))


def grid_of(table):
    return dict(table("grid")[["epsilon", "status"]].itertuples(index=False))


def asset_events(outcome):
    from airflow.models.asset import AssetEvent
    from airflow.utils.session import create_session

    with create_session() as session:
        events = session.query(AssetEvent).filter_by(source_run_id=outcome.run.run_id)
        return [(event.asset.name, event.extra) for event in events]


@pytest.mark.parametrize(
    ("rules", "front"),
    [
        ("paper-tables", [(11, 589.216), (8, 600.430), (6, 639.762)]),
        ("paper", [(6, 569.963), (3, 581.177)]),
        ("agency", [(11, 469.728), (8, 481.056), (6, 491.707), (3, 502.921)]),
    ],
)
def test_paper_10_gives_its_proven_front(run_dag, configure, inbox, table, receiver, rules, front):
    configure(rules={"name": rules})
    copy_paper_10(inbox)

    outcome = run_dag()

    assert outcome.run.state == "success"
    solves = [f"ε = {epsilon:g}" for epsilon in table("grid").epsilon]
    done = dict.fromkeys([*BEFORE_SOLVING, *solves, "solving_ended", *AFTER_SOLVING], "success")
    assert outcome.states == done | dict.fromkeys(ON_A_CLUSTER, "skipped")
    assert front_of(table) == front
    assert set(table("front").status) == {"optimal"}
    [(asset, summary)] = asset_events(outcome)
    assert asset == "hhc_care_plans"
    assert (summary["service_date"], summary["points"]) == (str(DAY), len(front))
    assert (receiver.alerts, receiver.heartbeats) == ([], 1)


def test_refused_input_is_not_retried_and_publishes_nothing(run_dag, inbox, tmp_path, receiver):
    (copy_paper_10(inbox) / "visits.csv").write_text("patient_id\nPhilippa\n")

    outcome = run_dag()

    assert outcome.run.state == "failed"
    [validate] = outcome.instances("validate")
    assert (validate.state, validate.try_number) == ("failed", 1)
    assert {outcome.states[task] for task in ["find_ends", *AFTER_SOLVING]} == {"upstream_failed"}
    assert not (tmp_path / "out" / str(DAY)).exists()
    assert asset_events(outcome) == []
    assert receiver.events() == ["input_refused", "run_failed"]
    assert "No plan is published" in receiver.alerts[1]["text"]


def test_a_day_with_no_plan_is_not_retried(run_dag, configure, inbox, tmp_path):
    configure(rules={"name": "paper"})
    write_private_day(inbox)

    [find_ends] = run_dag().instances("find_ends")

    assert (find_ends.state, find_ends.try_number) == ("failed", 1)
    assert "Philippa" in next(tmp_path.glob("work/*/*/failure-find_ends.txt")).read_text()


@pytest.mark.slow
def test_a_day_without_visits_is_alerted_and_replaces_a_plan_only_by_force(
    run_dag, inbox, table, receiver
):
    visits = write_private_day(inbox, TWO_INSULINS) / "visits.csv"
    run_dag()
    visits.write_text(visits.read_text().splitlines()[0] + "\n")

    assert run_dag().run.state == "failed"
    assert receiver.events() == ["demand_low", "run_failed"]
    assert len(table("plan")) == 2

    outcome = run_dag(run_conf={"service_date": str(DAY), "force": True})

    assert set(outcome.states.values()) == {"success", "skipped"}
    assert receiver.events()[2:] == ["demand_low"]
    assert table("plan").empty
    assert list(table("front").travel_min) == [0]


def test_settings_that_were_never_good_fail_the_night_aloud(
    run_dag, tmp_path, receiver, monkeypatch
):
    (tmp_path / "new.toml").write_text(f'[slove]\n[notify]\nwebhook = "{receiver.url}"')
    monkeypatch.setenv("HHC_CONFIG", str(tmp_path / "new.toml"))

    assert run_dag().run.state == "failed"
    assert receiver.events() == ["settings_broken", "run_failed"]
    assert "Did you mean solve?" in receiver.alerts[0]["text"]


@pytest.mark.slow
def test_a_warning_from_the_engine_is_alerted(run_dag, inbox, receiver, monkeypatch):
    from hhc_cp.workflow import solves

    warning = Finding("front", None, None, "warning", "The bounds failed on Philippa-1.")
    monkeypatch.setattr(solves, "vet", lambda day, rules, front: (front, (warning,)))
    write_private_day(inbox, TWO_INSULINS)

    assert run_dag().run.state == "success"
    assert receiver.events() == ["engine_warning"]
    assert "Philippa" not in receiver.alerts[0]["text"]


@pytest.mark.slow
def test_an_infeasible_epsilon_is_a_result_not_a_failure(run_dag, configure, inbox, table):
    configure(rules={"name": "paper-tables"}, solve={"epsilons": [8, 5]})
    copy_paper_10(inbox)

    outcome = run_dag()

    assert set(outcome.states.values()) == {"success", "skipped"}
    assert grid_of(table) == {8: "optimal", 5: "infeasible"}
    assert front_of(table) == [(8, 600.430)]


def test_a_failing_epsilon_is_retried_leaves_a_hole_and_fails_the_run(
    run_dag, configure, inbox, table, receiver, break_solves
):
    configure(solve={"epsilons": [11, 6]})
    copy_paper_10(inbox)
    break_solves(lambda epsilon: epsilon == 6)

    outcome = run_dag()

    assert outcome.run.state == "failed"
    tries = [(ti.rendered_map_index, ti.state, ti.try_number) for ti in outcome.instances("solve")]
    assert tries == [("ε = 11", "success", 1), ("ε = 6", "failed", 2)]
    assert outcome.states["publish"] == "success"
    assert grid_of(table) == {11: "optimal", 6: "failed"}
    assert (receiver.events(), receiver.heartbeats) == (["run_failed"], 0)
    assert "Its plan is published" in receiver.alerts[0]["text"]


@pytest.mark.slow
def test_the_ends_are_published_when_every_solve_fails(
    run_dag, configure, inbox, table, break_solves, tmp_path
):
    configure(solve={"grid_size": 2}, schedule={"retries": 0})
    copy_paper_10(inbox)
    break_solves(lambda epsilon: True)

    outcome = run_dag()

    assert outcome.run.state == "failed"
    assert {ti.state for ti in outcome.instances("solve")} == {"failed"}
    assert set(grid_of(table).values()) == {"failed"}
    # The cost at the least downgrading is a solve's to find.
    assert (front_of(table)[0], front_of(table)[-1][0]) == ((11, 469.728), 3)
    assert PRIVATE[0] in next(tmp_path.glob("work/*/*/failure-solve-0.txt")).read_text()


@pytest.mark.slow
def test_a_cluster_solves_in_rounds_with_bounds_beside_and_outlives_a_failed_task(
    run_dag, configure, inbox, table, monkeypatch
):
    from hhc_cp.settings import planning
    from hhc_cp.workflow import steps

    def faulty(ref, epsilon, round, hand, solve=steps.solve):
        return 1 / 0 if (epsilon, round) == (6, 1) else solve(ref, epsilon, round, hand)

    monkeypatch.setattr(planning, "local_cores", lambda: 1)
    monkeypatch.setattr(steps, "solve", faulty)
    solve = {"iterations": None, "workers": 4, "epsilons": [11, 6]}
    configure(solve=solve, schedule={"retries": 0})
    copy_paper_10(inbox)

    outcome = run_dag()

    def states(task):
        return {ti.rendered_map_index: ti.state for ti in outcome.instances(task)}

    every = dict.fromkeys(["ε = 11", "ε = 6", "ε = 11 (2)"], "success")
    assert states("solve") == states("third_round") == every
    assert states("second_round") == every | {"ε = 6": "failed"}
    assert [ti.state for ti in outcome.instances("bound")] == ["success"]
    assert (outcome.states["publish"], outcome.run.state) == ("success", "failed")
    assert grid_of(table) == {11: "optimal", 6: "optimal"}
    assert table("findings").message.str.contains("1 of the 9 tasks that solve").sum() == 1


def test_missing_demand_alerts_early_then_times_out_naming_the_table(
    run_dag, configure, inbox, receiver
):
    configure(schedule={"wait_min": 0.01})
    (copy_paper_10(inbox) / "visits.csv").unlink()

    outcome = run_dag()

    [wait] = outcome.instances("wait_for_demand")
    assert (outcome.run.state, wait.state, wait.try_number) == ("failed", "failed", 1)
    assert receiver.events() == ["demand_late", "demand_missing", "run_failed"]
    assert f"{inbox / str(DAY)}: visits" in receiver.alerts[1]["text"]


@pytest.mark.slow
def test_demand_that_comes_late_is_planned(run_dag, configure, inbox, table, receiver):
    class Arrival(list):
        def append(self, alert):
            super().append(alert)
            write_private_day(inbox, TWO_INSULINS)

    configure(schedule={"wait_min": 0.01})
    receiver.alerts = Arrival()

    assert run_dag().run.state == "success"
    assert receiver.events() == ["demand_late"]
    assert len(table("plan")) == 2


@pytest.mark.slow
def test_a_backfill_plans_the_local_day_after_its_date_and_a_cleared_task_repeats_nothing(
    run_dag, configure, inbox, table
):
    from airflow.sdk.definitions.dag import _run_task

    from hhc_cp.orchestration.runner import load_dag

    configure(timezone="America/Los_Angeles")
    day = date(2026, 3, 2)
    write_private_day(inbox, TWO_INSULINS, day)

    # 20:00 on 1 March in Los Angeles, when it is already 2 March in UTC.
    outcome = run_dag(logical_date=datetime(2026, 3, 2, 4, tzinfo=UTC))
    first = table("plan", day)
    [publish] = outcome.instances("publish")
    publish.set_state(None)
    _run_task(ti=publish, task=load_dag("hhc_nightly").get_task("publish"))

    assert publish.state == "success"
    assert list(first.visit_id) == ["Philippa-1", "Philippa-2"]
    pd.testing.assert_frame_equal(table("plan", day), first)


@pytest.mark.slow
def test_a_choice_from_the_form_is_recorded_and_outlives_a_rerun(
    run_dag, configure, inbox, table, tmp_path
):
    configure(solve={"epsilons": [11, 3]})
    copy_paper_10(inbox)
    run_dag()
    last = len(table("front"))
    form = {"service_date": str(DAY), "point": last, "reason": "Training week", "name": "Manager"}

    def choice():
        return json.loads((tmp_path / "out" / str(DAY) / "manifest.json").read_text())["choice"]

    choosing = run_dag("hhc_choose", run_conf=form)

    assert choosing.run.state == "success"
    assert choice() == {
        "point": last,
        "policy": "manual",
        "reason": "Training week",
        "chosen_by": "Manager (dag_test)",
    }
    assert [summary["chosen"] for _, summary in asset_events(choosing)] == [last]

    rerun = run_dag()

    assert (choice()["point"], choice()["chosen_by"]) == (last, "Manager (dag_test)")
    assert set(table("plan").run_id) == {rerun.run.run_id}
    assert table("plan").visit_id.is_unique


@pytest.mark.slow
def test_a_broken_notifier_never_costs_the_plan(run_dag, configure, inbox, table, receiver):
    configure(notify={"notifiers": {"no.such.Notifier": {}}})
    receiver.status = 500
    write_private_day(inbox)

    assert run_dag().run.state == "success"
    assert (set(receiver.events()), receiver.heartbeats) == ({"visits_unserved"}, 0)
    assert list(table("unserved").visit_id) == ["Philippa-2"]


@pytest.mark.parametrize(("clear_number", "skipped"), [(0, True), (1, False)])
@pytest.mark.slow
def test_a_made_up_tick_leaves_a_day_in_progress_alone_unless_cleared(
    configure, monkeypatch, clear_number, skipped
):
    from types import SimpleNamespace

    from airflow.sdk.exceptions import AirflowSkipException

    from hhc_cp.orchestration import tasks

    run = SimpleNamespace(
        conf={},
        logical_date=datetime(2026, 3, 1, 20, tzinfo=UTC),
        run_type="scheduled",
        clear_number=clear_number,
    )
    monkeypatch.setattr(tasks, "get_current_context", lambda: {"dag_run": run})
    monkeypatch.setattr(tasks, "published_dates", lambda out, among: [date(2026, 3, 2)])

    if skipped:
        with pytest.raises(AirflowSkipException, match="2026-03-02 has begun"):
            tasks.service_date()
    else:
        assert tasks.service_date() == "2026-03-02"
