"""Planning a published day again. Short searches with different seeds disagree on most visits."""

from dataclasses import replace

import pytest

from hhc_cp.domain import Stop
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import ticks
from hhc_cp.example import generate_day
from hhc_cp.publishing import read_run
from hhc_cp.workflow import steps
from hhc_cp.workflow.choosing import choose_point
from tests.builders import DATE, day, nurse, shift, visit
from tests.workflow.days import quick_settings

TOWN = generate_day(60, 12, seed=1)
RECOMMENDED = {"name": "recommended"}


@pytest.fixture
def plan(tmp_path):
    seeds = iter(range(100))

    def planned(today, rules=RECOMMENDED, force=False, epsilons=(), **sections):
        seed = next(seeds)
        solve = {"iterations": 2000, "seed": seed, "bound_share": 0, "epsilons": epsilons}
        settings = quick_settings(tmp_path, rules=rules, solve=solve, **sections)
        ref = steps.begin_with(settings, today, (), f"run-{seed}", force=force)
        steps.find_ends(ref)
        steps.merge(ref)
        steps.publish(ref)
        return read_run(settings.paths.out, today.service_date)

    return planned


def moved(before, after):
    old, new = slots(before.chosen.plan), slots(after.chosen.plan)
    return [key for key in old if key in new and old[key] != new[key]]


def test_a_rerun_changes_nothing_and_a_new_visit_little_unless_forced(plan):
    first, second = plan(TOWN), plan(TOWN)
    assert set(second.chosen.plan.routes) == set(first.chosen.plan.routes)
    assert second.log[-1].what == "Planned again: nothing changes."

    extra = replace(TOWN.visits[0], id="extra", patient_id="new", nurses_needed=1, pinned_nurses=())
    fuller = replace(TOWN, visits=(*TOWN.visits, extra))
    third = plan(fuller)
    assert not third.chosen.unserved and len(moved(second, third)) <= 3
    listed = {change.visit_id for change in third.log[-1].changes} - {None}
    assert listed == {"extra", *moved(second, third)}
    scores = [point.score for point in third.front.points]
    assert scores == sorted(scores) == sorted(scores, key=lambda score: -score.downgrading)

    afresh = plan(fuller, force=True)
    assert len(moved(third, afresh)) > 20 and afresh.log[:-1] == third.log


def two_doors(far):
    """Bob lives `far` minutes further from P than Ann does."""
    nurses = [nurse("Ann", "A", shift(0, None, "a")), nurse("Bob", "A", shift(0, None, "b"))]
    roads = {("a", "P"): 20, ("P", "a"): 20, ("b", "P"): 20 + far, ("P", "b"): 20 + far}
    return day(nurses, [visit("V", "A", (480, 600), patient="P")], roads)


@pytest.mark.parametrize(("saving", "who"), [(8, "Ann"), (12, "Bob")])
def test_a_nurse_changes_only_for_a_gain_above_the_price(plan, saving, who):
    rules = {"change_min": 10}
    plan(two_doors(5), rules)
    again = plan(two_doors(-saving / 2), rules)
    assert again.chosen.plan.routes[0].nurse_id == who
    assert (again.chosen.status == "optimal") == (who == "Bob")
    assert ("--force" in again.choice.reason) == (who == "Ann")
    kinds = [change.kind for change in again.log[-1].changes]
    assert kinds == ["travel", *["nurse"] * (who == "Bob")]


def test_a_time_stays_although_an_earlier_one_has_become_possible(plan):
    today = two_doors(5)
    plan(replace(today, visits=(replace(today.visits[0], earliest=ticks(530)),)))
    assert plan(today).chosen.plan.routes[0].stops == (Stop("V", ticks(530)),)


def test_a_visit_is_recognised_under_a_new_id_and_a_cancelled_one_is_listed(plan):
    early, late = (visit("V", "A", window, patient="P") for window in ((480, 500), (900, 990)))
    plan(replace(two_doors(5), visits=(early, replace(late, id="V-2"))))
    again = plan(replace(two_doors(-5), visits=(late,)))
    assert again.chosen.plan.routes[0].nurse_id == "Ann"
    assert [c.message for c in again.log[-1].changes] == [
        "V (as it was) is cancelled.",
        "The time of 2 journeys has changed.",
        "V-2 is called V in the files, and so from now on.",
    ]


def test_a_managers_plan_stays_and_a_new_ceiling_is_obeyed(plan, tmp_path):
    first = plan(TOWN)
    choose_point(quick_settings(tmp_path), TOWN.service_date, 1, "manager", "Cheapest.")
    second = plan(TOWN)
    assert slots(second.chosen.plan) == slots(first.front.points[0].plan)
    assert (second.choice.policy, second.choice.chosen_by) == ("manual", "manager")

    lower = first.chosen.score.downgrading
    assert plan(TOWN, epsilons=[lower / 100]).chosen.score.downgrading <= lower
    assert lower < second.chosen.score.downgrading


def test_another_rule_set_starts_afresh_and_says_so(plan):
    plan(two_doors(5), {"name": "agency"})
    again = plan(two_doors(-1))
    assert (again.day.service_date, again.chosen.plan.routes[0].nurse_id) == (DATE, "Bob")
    assert any("rule set agency, so this one starts afresh" in f.message for f in again.findings)
