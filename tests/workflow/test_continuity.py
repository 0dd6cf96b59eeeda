from dataclasses import replace
from datetime import datetime, time, timedelta

import pytest
from rich.console import Console

from hhc_cp.checker import check
from hhc_cp.cli.history import print_history
from hhc_cp.domain import Choice, Habit, Plan, Route, Rules, Run, Stop
from hhc_cp.domain.memory import Duty, Need, Outlook
from hhc_cp.domain.units import cost_minutes, ticks
from hhc_cp.intake import read_ahead, read_day
from hhc_cp.publishing import read_run, stored
from hhc_cp.publishing.calls import Past, PastCall
from hhc_cp.publishing.editions import current_edition
from hhc_cp.publishing.history import read_history
from hhc_cp.report import render_report
from hhc_cp.settings import Settings, override
from hhc_cp.solving import solve_front
from hhc_cp.workflow.continuity import remember
from hhc_cp.workflow.continuity.faces import price_faces
from hhc_cp.workflow.continuity.recurrence import like_plan, recurrences, usual_times
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.local import run_steps
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.readings import read_export
from tests.builders import DATE, day, nurse, shift, visit
from tests.publishing.runs import publish, settings_for
from tests.workflow.days import quick_settings, write_inbox

TODAY = day(
    [nurse("Ann", "A"), nurse("Bob", "A"), nurse("Cy", "A", shift(600, 900))],
    [
        visit("early", "A", (480, 600), patient="P1"),
        visit("late", "A", (540, 720), patient="P1"),
        visit("given", "A", patient="P3", preferred_nurses=["Cy"]),
    ],
)


def past(*calls):
    """Each call is (days ago, nurse, minute of the day), on P1."""
    days = {}
    for back, who, minute in calls:
        start = datetime.combine(then := DATE - timedelta(back), time()) + timedelta(minutes=minute)
        days.setdefault(then, []).append(PastCall(f"V{minute}", "P1", "A", who, start))
    return Past(days)


def newness(earlier, coming=()):
    faces = price_faces(TODAY, ticks(10), earlier, list(coming))
    return [faces.newness("P1", who) for who in ("Ann", "Bob", "Cy")]


def test_a_face_is_less_new_the_more_often_and_the_more_lately_it_came():
    lately, long_ago, never = newness(past((1, "Ann", 500), (13, "Bob", 500)))
    often, *_ = newness(past((1, "Ann", 500), (2, "Ann", 500)))
    assert 0 < often < lately < long_ago < never == 100


def test_a_nurse_whom_a_visit_prefers_is_no_new_face():
    assert price_faces(TODAY, ticks(10), Past(), []).newness("P3", "Cy") == 0


def test_a_nurse_who_can_come_again_is_cheaper_to_introduce():
    need, able = Need("P1", "A", ticks(480), ticks(600), ticks(10), 1), frozenset("A")
    first = Outlook((Duty("Ann", able, 0, None), Duty("Bob", able, 0, None)), (need,))
    unfit = Duty("Bob", frozenset("B"), 0, None), Duty("Cy", able, ticks(700), None)
    always, once, never = newness(Past(), [first, Outlook((first.duties[0], *unfit), (need,))])
    assert always < once < never == 100


def test_a_face_is_paid_once_a_day_and_a_stored_day_keeps_its_prices():
    today = replace(TODAY, faces=price_faces(TODAY, ticks(7), Past(), []))
    today = replace(today, habits=(Habit("early", ticks(520), ticks(550)),))
    plan = Plan((Route("Ann", (Stop("early", ticks(500)), Stop("late", ticks(700)))),))
    rules = Rules(move_price=ticks(2))
    extra = check(today, rules, plan).score.cost - check(TODAY, rules, plan).score.cost
    assert cost_minutes(extra) == 7 + 2
    assert stored.load_day(stored.dump_day(today, ()))[0] == today


def test_a_visits_usual_time_is_the_median_of_its_like_calls():
    early = [(1, "Ann", 500), (2, "Ann", 590), (3, "Ann", 510)]
    again = recurrences(TODAY, past(*early, (2, "Bob", 650), (1, "Bob", 1000)))
    assert set(usual_times(again)) == {
        Habit("early", ticks(495), ticks(525)),
        Habit("late", ticks(635), ticks(665)),
    }


def test_the_like_day_is_the_one_that_todays_roster_can_repeat_most_of():
    yesterday = (1, "Cy", 500), (1, "Dee", 650)  # Cy is not on duty so early, nor Dee at all.
    again = recurrences(TODAY, past(*yesterday, (7, "Bob", 520), (7, "Bob", 660)))
    stops = Stop("early", ticks(520)), Stop("late", ticks(660))
    assert like_plan(TODAY, again) == Plan((Route("Bob", stops),))


def remembered(out, later, **sections):
    today = replace(TODAY, service_date=DATE + timedelta(later))
    return remember(today, override(settings_for(out), **sections), lambda days: [])


def test_patients_know_the_nurses_of_the_chosen_plans(out):
    publish(out)  # Ann and Bob saw P1, and Ann saw P3; in the other point, Bob did.
    faces = remembered(out, 3, continuity={"days": 3}).day.faces
    assert (faces.met, faces.days) == ((("P1", "Ann"), ("P1", "Bob"), ("P3", "Ann")), 1)
    for later in (-1, 0, 4):
        assert remembered(out, later, continuity={"days": 3}).day.faces.met == ()


def test_recommended_remembers_once_there_is_a_day_to_remember(tmp_path):
    recommended = {"name": "recommended"}
    assert not remembered(tmp_path, 1, rules=recommended).day.faces
    publish(tmp_path)
    assert remembered(tmp_path, 1, rules=recommended).day.faces
    assert not remembered(tmp_path, 1, rules=recommended, continuity={"days": 0}).day.faces
    assert not remembered(tmp_path, 1).day.faces


def test_a_damaged_plan_is_not_remembered(tmp_path):
    publish(tmp_path)
    (tmp_path / str(DATE) / "plan.parquet").write_text("torn")
    found = remembered(tmp_path, 1, continuity={"days": 3})
    assert (found.day.faces.met, found.unreadable) == ((), (DATE,))


def standing_plan(folder, days="days"):
    """DATE is a Monday. Ann lives next door but works only then; Bob comes from further off."""
    tables = {
        "nurses": f"nurse_id,start_location,end_location,{days}\nAnn,near,near,Mon\n"
        "Bob,far,far,Mon;Tue;Wed\nCy,near,near,Thu\n",
        "visits": f"patient_id,earliest_start,latest_start,duration_min,{days}\n"
        "<b>P1,08:00,12:00,10,Mon;Tue;Wed;Thu\n",
        "travel": "from,near,far,<b>P1\nnear,0,5,1\nfar,5,0,2\n<b>P1,1,2,0\n",
    }
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.mark.parametrize(("days", "read"), [("days", 3), ("remark", 0)])
def test_only_tables_that_name_their_days_say_what_is_coming(tmp_path, days, read):
    coming = read_ahead(standing_plan(tmp_path / "plan", days), DATE, Settings(), None, 6)
    assert [[duty.nurse_id for duty in each.duties] for each in coming] == [
        ["Bob"],
        ["Bob"],
        ["Cy"],
    ][:read]


def test_the_nurse_who_will_be_back_is_introduced_and_a_stranger_is_named(tmp_path, capsys):
    folder, settings = (
        standing_plan(tmp_path / "plan"),
        quick_settings(tmp_path, continuity={"days": 7, "new_face_min": 20}),
    )
    runs = []
    for later in (0, 1, 3):
        run_steps(folder, settings, DATE + timedelta(later))
        runs.append(read_run(settings.paths.out, DATE + timedelta(later)))
    assert [run.chosen.plan.routes[0].nurse_id for run in runs] == ["Bob", "Bob", "Cy"]
    assert ["Meeting a stranger" in render_report(run) for run in runs] == [False, False, True]
    assert "<b>P1" not in render_report(runs[-1])

    print_history(Console(width=100), read_history(settings.paths.out))
    printed = capsys.readouterr().out
    assert "Nurses per patient: 2.0 on average" in printed
    assert "08:00 <b>P1 meets Cy." in printed


def test_files_do_not_seem_changed_beside_a_run_whose_visits_were_given_known_nurses(tmp_path):
    """As release 0.1 published it."""
    settings, folder = quick_settings(tmp_path, continuity={"days": 7}), write_inbox(tmp_path)
    today, _ = read_day(folder, DATE, settings, folder.parent)
    visits = tuple(replace(each, preferred_nurses=frozenset(["Ann"])) for each in today.visits)
    today = replace(today, visits=visits)
    front = solve_front(today, Rules(), settings.solve)
    publish_run(Run("old", today, Rules(), front, Choice(1, "knee", "")), settings)
    current = current_edition(settings.paths.out, DATE)
    assert read_export(settings, current, DayFiles.of(settings, DATE), 0).day.visits == visits
