from datetime import date

import pytest

from hhc_cp.orchestration.overview import DayState, RunState, day_state

DAY = date(2027, 3, 1)


def manifest(unserved=0, failed=0, **more):
    return {"run_id": "ours", "summary": {"unserved": unserved, "failed_epsilons": failed} | more}


@pytest.mark.parametrize(
    ("published", "run", "labels"),
    [
        (manifest(), None, ["All served"]),
        (manifest(unserved=3), RunState("ours", "success"), ["3 unserved"]),
        (manifest(failed=2), RunState("ours", "failed"), ["All served", "2 solves failed"]),
        (manifest(), RunState("later", "failed"), ["All served", "Last run failed"]),
        (manifest(visits=0, low_demand=True), None, ["No visits"]),
        (manifest(visits=9, low_demand=True), None, ["Few visits"]),
        (manifest(engine_warnings=1), None, ["All served", "Solver warning"]),
        (None, RunState("ours", "running"), ["No plan", "Run in progress"]),
    ],
)
def test_a_day_is_labelled_by_its_plan_and_its_latest_run(published, run, labels):
    assert [text for _, text in DayState(DAY, run, published).labels] == labels


def test_a_damaged_day_is_shown_as_such(tmp_path):
    (tmp_path / str(DAY)).mkdir()
    (tmp_path / str(DAY) / "manifest.json").write_text("{")

    state = day_state(str(tmp_path), DAY, published=True, run=None)

    assert state.labels == [("bad", "Unreadable")]
    assert "manifest.json is damaged" in state.problem
