"""The search's luck is never advised."""

from dataclasses import replace

import pytest

from hhc_cp.advice import searching, study, trials
from hhc_cp.advice.changes import Train
from hhc_cp.advice.effects import DayEffect
from hhc_cp.advice.trials import Baseline, Pair
from hhc_cp.domain import Plan, Score, Solution
from hhc_cp.errors import HhcError
from hhc_cp.example import generate_with_plan
from tests.advice.days import AGENCY, advice_on, at, balanced, bottleneck, morning, of_kind, run_of
from tests.builders import day, plan, route


def test_no_training_is_advised_where_it_can_gain_nothing_though_every_search_gains(monkeypatch):
    """Each nurse has an expert twin, and the search has barely begun on a wasteful plan."""
    today, wasteful = generate_with_plan(30, seed=1, plain=True)
    skills = frozenset(today.service)
    twins = tuple(
        replace(nurse, id=f"{nurse.id}{n}", skills=skills) for nurse in today.nurses for n in "abc"
    )
    run = run_of(replace(today, nurses=today.nurses + twins), plan=wasteful)
    monkeypatch.setattr(study._Study, "polish", lambda self: None)
    advice = advice_on(run, iterations=100)
    assert advice.baselines[0].known.score.cost < 0.9 * run.chosen.score.cost
    assert sum(change.kind == "train" for change in advice.tried) > 5
    assert of_kind(advice, "train") == []


def test_what_the_team_could_serve_unchanged_is_said_and_credited_to_no_change():
    advice = advice_on(run_of(balanced(), plan=plan(route("Ann", ("a", 540)))))
    assert advice.advised == ()
    assert "can serve more than was published on 2027-03-01" in advice.notes[0]


@pytest.mark.parametrize("uses_change", [False, True])
def test_a_gain_that_does_not_need_the_change_is_taken_back(uses_change, monkeypatch):
    """The unchanged team's search was unlucky and missed `a`, which the changed team's found."""
    today = day([morning("Ann", "A"), morning("Bob", "B")], [at("a", "A", 540), at("b", "B", 540)])
    baseline = Baseline.of(run_of(today, plan=plan(route("Bob", ("b", 540)))))
    changed = Train("Ann", "B").made(Train("Bob", "A").made(today))
    first, second = ("Bob", "Ann") if uses_change else ("Ann", "Bob")
    lucky = plan(route(first, ("a", 540)), route(second, ("b", 540)))

    def improve(team, rules, *effort):
        if team is changed:
            return searching.checked(team, rules, lucky)
        return searching.improve(team, rules, *effort)

    monkeypatch.setattr(trials, "improve", improve)
    before, after = baseline.trial(changed, baseline.known, 100, 0)
    assert (before.score.missed, before.score.cost) == ((0,), after.score.cost)


def test_a_visit_that_the_unchanged_team_serves_in_a_later_search_is_no_gain():
    today = balanced()
    baseline, changed = Baseline.of(run_of(today)), Train("Ann", "B").made(today)
    unlucky = searching.checked(today, AGENCY, Plan())
    pair = Pair(unlucky, searching.checked(changed, AGENCY, baseline.known.plan))
    assert not DayEffect.of(today, changed, [baseline.in_hindsight(changed, pair)]).helps


def test_a_day_counts_with_its_least_favourable_repeat():
    def pair(missed, cost):
        return Pair(
            *(Solution(Plan(), Score((m,), c, 0, 0)) for m, c in ((1, 900), (missed, cost)))
        )

    effect = DayEffect.of(balanced(), balanced(), [pair(0, 100), pair(1, 800), pair(1, 200)])
    assert (effect.unserved, effect.cost) == (0, -100)


def test_both_teams_get_the_same_seeds_and_rounds_and_the_finalists_fresh_ones(monkeypatch):
    today, efforts = bottleneck(), {True: [], False: []}

    def improve(team, rules, start, rounds, seed):
        efforts[team.nurses == today.nurses].append((rounds, seed))
        return searching.improve(team, rules, start, rounds, seed)

    monkeypatch.setattr(trials, "improve", improve)
    advice_on(today)
    assert set(efforts[False]) < set(efforts[True])
    assert len({seed for _, seed in efforts[False]}) == 1 + study.REPEATS


def test_a_plan_that_fails_the_check_stops_the_advice(monkeypatch):
    run, search = run_of(bottleneck()), searching.Search

    def careless(today, *rest):
        """It takes every nurse for an expert."""
        team = tuple(replace(nurse, skills=frozenset("AB")) for nurse in today.nurses)
        return search(replace(today, nurses=team), *rest)

    monkeypatch.setattr(searching, "Search", careless)
    with pytest.raises(HhcError, match="fails the check"):
        advice_on(run)


@pytest.mark.parametrize(("seconds", "hurried"), [(1e-9, True), (1e9, False)])
def test_too_little_time_is_said(seconds, hurried):
    period = advice_on(balanced()).period
    advice = study.advise(period, study.SolveSettings(workers=1), seconds)
    assert any("too little time" in note for note in advice.notes) == hurried
