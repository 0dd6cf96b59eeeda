from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from hhc_cp.domain import Choice
from hhc_cp.errors import UsageError
from hhc_cp.publishing import ConflictError, read_run
from hhc_cp.publishing.manifest import Origin
from hhc_cp.workflow import clock, publication, steps
from hhc_cp.workflow.choosing import choose_point
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.succession import DayBegunError, Request, succeed
from tests.builders import DATE
from tests.publishing.runs import publish, sample_run, settings_for
from tests.workflow.days import quick_settings, write_inbox


def rerun(out, run_id="rerun", age=0, **options):
    read_at = datetime.now(UTC) - timedelta(minutes=age)
    succeed(
        sample_run(run_id),
        settings_for(out),
        Origin({}, read_at.isoformat(), {}),
        asked=Request(**options),
    )
    return read_run(out, DATE)


def test_a_managers_choice_survives_reruns_unless_forced(out):
    publish(out)
    choose_point(settings_for(out), DATE, 2, "manager", "Training week.")
    for run_id in ("second", "third"):
        run = rerun(out, run_id)
        assert (run.run_id, run.choice.point, run.choice.chosen_by) == (run_id, 2, "manager")
        assert run.choice.reason.startswith("Training week. (Carried over")
    assert rerun(out, force=True).choice == sample_run().choice


def test_a_choice_made_while_a_rerun_renders_is_kept(tmp_path, monkeypatch):
    publish(tmp_path)
    render = publication._render

    def render_while_the_manager_chooses(run, origin):
        monkeypatch.setattr(publication, "_render", render)
        choose_point(settings_for(tmp_path), DATE, 2, "manager", "Just now.")
        return render(run, origin)

    monkeypatch.setattr(publication, "_render", render_while_the_manager_chooses)
    run = rerun(tmp_path)
    assert (run.run_id, run.choice.point) == ("rerun", 2)


def test_a_repair_is_undone_only_by_force(tmp_path):
    repair = replace(sample_run("repair"), choice=Choice(1, "replan", "Bob is ill."))
    publish_run(repair, settings_for(tmp_path))
    with pytest.raises(ConflictError, match="--force"):
        rerun(tmp_path)
    with pytest.raises(UsageError, match="has been repaired"):
        choose_point(settings_for(tmp_path), DATE, 1, "manager", "Why not.")
    assert read_run(tmp_path, DATE) == repair
    assert rerun(tmp_path, force=True).run_id == "rerun"


def test_a_slow_run_does_not_replace_one_with_later_input(tmp_path, caplog):
    rerun(tmp_path, "quick", age=5)
    assert rerun(tmp_path, "slow", age=10).run_id == "quick"
    assert "later input" in caplog.text


def test_a_run_that_crosses_midnight_leaves_the_days_plan_and_a_new_one_replaces_it(
    tmp_path, monkeypatch
):
    def solved(run_id, when):
        monkeypatch.setattr(clock, "now", lambda: when)
        ref = steps.snapshot(settings, DATE, run_id)
        steps.validate(ref)
        steps.find_ends(ref)
        steps.merge(ref)
        return ref

    write_inbox(tmp_path)
    settings = quick_settings(tmp_path).model_copy(update={"timezone": "Europe/Rome"})
    midnight = datetime.combine(DATE, time(), ZoneInfo("Europe/Rome"))
    first, second = (solved(id, midnight - timedelta(minutes=1)) for id in ("first", "second"))
    new = solved("new", midnight)

    assert steps.publish(first)["run_id"] == "first"  # A late plan is better than none.
    assert steps.publish(first)["run_id"] == "first"  # As when its task is tried again.
    with pytest.raises(DayBegunError, match="nurses may be following"):
        steps.publish(second)
    assert read_run(tmp_path / "out", DATE).run_id == "first"
    assert steps.publish(new)["run_id"] == "new"
