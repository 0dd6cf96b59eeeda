import math
import random
from dataclasses import replace
from statistics import NormalDist, mean

import pytest

from hhc_cp.domain import RULE_SETS, Rules
from hhc_cp.example import generate_day
from hhc_cp.schedule.calls import call_findings
from hhc_cp.schedule.punctuality import mean_on_time, on_time
from hhc_cp.solving.search import Search
from tests.builders import day, nurse, plan, route, untimed, visit

SIGMA = math.sqrt(math.log(1 + 0.25**2))


def within(limit, length):
    """The chance that a lognormal time with this mean, and a spread of 25%, is at most `limit`."""
    return NormalDist(math.log(length) - SIGMA**2 / 2, SIGMA).cdf(math.log(limit))


def test_a_delay_passes_to_the_next_visit_and_through_a_partner():
    visits = [
        visit("long", window=(0, 0), duration=60),
        visit("pair", window=(60, 70), duration=0, nurses_needed=2),
        visit("next", window=(60, 60)),
    ]
    today = day([nurse("N"), nurse("M")], visits, journey=0)
    routes = route("N", ("long", 0), ("pair", 60)), route("M", ("pair", 60), ("next", 60))
    expected = {"long": 1, "pair": within(70, 60), "next": within(60, 60)}
    assert on_time(today, Rules(), plan(*routes)) == pytest.approx(expected, abs=0.03)

    steady = replace(today, services=tuple(replace(s, spread=0) for s in today.services))
    assert set(on_time(steady, Rules(), plan(*routes)).values()) == {1}


def replayed(today, the_plan, rng):
    """One day, with nothing of the planner's: the share of the visits that start in time."""

    def noisy(length):
        return length * rng.lognormvariate(-(SIGMA**2) / 2, SIGMA)

    stops = [(s.start, s.visit_id, r) for r in the_plan.routes for s in r.stops]
    free, starts = {}, {}
    for planned, key in sorted({stop[:2] for stop in stops}):
        call, start = today.visit[key], planned
        team = [r for _, other, r in stops if other == key]
        for r in team:
            shift = today.shift_of(r)
            since, here, was_due = free.get(r, (None, shift.start_location, None))
            leg = today.travel.between(here, call.location_id)
            arrives = (planned - leg if since is None else since) + noisy(leg)
            if since and r.break_start is not None and was_due < r.break_start < planned:
                arrives = max(arrives, r.break_start) + shift.rest.duration
            start = max(start, arrives)
        if call.follows in starts:
            start = max(start, starts[call.follows] + call.min_gap)
        starts[key] = start
        free |= dict.fromkeys(team, (start + noisy(call.duration), call.location_id, planned))
    return mean(start <= today.visit[key].latest for key, start in starts.items())


def test_on_time_is_within_half_a_point_of_an_independent_replay_and_recommended_raises_it():
    today, rng, figures = generate_day(60, seed=2), random.Random(0), []
    for rules in (Rules(), RULE_SETS["recommended"]):
        best = Search(today, rules).run(None, today.total_weight, untimed(5000)).solutions[0]
        figures.append(mean_on_time(on_time(today, rules, best.plan)))
        assert not any(best.score.missed)
        independent = mean(replayed(today, best.plan, rng) for _ in range(3000))
        assert figures[-1] == pytest.approx(independent, abs=0.005)
    assert figures[0] + 0.02 < figures[1]


@pytest.mark.parametrize(
    ("lunch_at", "morning_at", "words"),
    [(200, 100, None), (115, 100, None), (105, 100, "at the same time as"), (90, 100, "before")],
)
def test_an_overlap_or_a_swap_of_a_patients_calls_is_a_finding(lunch_at, morning_at, words):
    calls = [
        visit("lunch", window=(50, 300), patient="P"),
        visit("morning", window=(0, 200), patient="P"),
    ]
    routes = route("N", ("lunch", lunch_at)), route("M", ("morning", morning_at))
    findings = list(call_findings(day([nurse("N"), nurse("M")], calls), plan(*routes)))
    assert [f") {words} morning" in finding.message for finding in findings] == [True] * bool(words)
