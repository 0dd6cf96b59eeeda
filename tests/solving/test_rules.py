"""Each rule alone, on a day that it leaves feasible and on one that it does not, in each engine."""

from dataclasses import replace

import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Rules
from hhc_cp.domain.units import cost_minutes, ticks
from hhc_cp.solving import interval
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.search import Search
from tests.builders import day, nurse, shift, visit

STRICT = Rules(allow_unserved=False)
N, M = nurse("N"), nurse("M")
FAR = nurse("F", "A", shift(home="far"))
TO_FAR = {("far", "a"): 30, ("a", "far"): 30, ("far", "b"): 30, ("b", "far"): 30}


def by_search(today, rules):
    found = Search(today, rules).run(None, today.total_weight, Budget(0, rounds=500)).solutions
    return found[0].plan if found else None


def by_cp_sat(today, rules):
    missed, budget = (0,) * len(today.ranks), Budget(0, rounds=200_000)
    answer = interval.least_cost(today, rules, missed, today.total_weight, None, budget)
    assert answer.proof.bounds, "CP-SAT should settle so small a day"
    return answer.plan


def at(name, minute, **fields):
    return visit(name, window=(minute, minute), **fields)


def resting(rest, end=None):
    return nurse("N", "A", shift(0, end, rest=rest))


def split(second_start):
    return nurse("N", "A", shift(0, 40), shift(second_start, 200))


def follower(**gaps):
    return [at("a", 20), visit("b", window=(50, 60), follows="a", **gaps)]


# Journeys and visits take 10 minutes. Each case: the feasible day, its cost, the infeasible day.
CASES = {
    "skill": (day([N], [visit("a")]), 20, day([N], [visit("a", "B")])),
    "window": (day([N], [at("a", 10)]), 20, day([N], [at("a", 9)])),
    "travel between visits": (
        day([N], [at("a", 10), at("b", 30)]),
        30,
        day([N], [at("a", 10), at("b", 29)]),
    ),
    "no road": (
        day([N], [visit("a"), visit("b")], {("depot", "a"): None}),
        30,
        day([N], [visit("a")], {("depot", "a"): None}),
    ),
    "reachable in time only by way of another": (
        day([N], [at("a", 30), visit("b")], {("depot", "a"): 99}),
        30,
        day([N], [at("a", 30)], {("depot", "a"): 99}),
    ),
    "whole minutes": (
        day([N], [visit("a", window=(0, 11))], journey=10.5),
        21,
        day([N], [visit("a", window=(0, 10.9))], journey=10.5),
    ),
    "shift start": (
        day([nurse("N", "A", shift(40))], [at("a", 50)]),
        20,
        day([nurse("N", "A", shift(41))], [at("a", 50)]),
    ),
    "shift end counts the way home": (
        day([nurse("N", "A", shift(0, 30))], [visit("a")]),
        20,
        day([nurse("N", "A", shift(0, 29.999))], [visit("a")]),
    ),
    "own start and end": (
        day([nurse("N", "A", shift(home="far", finish="depot"))], [at("a", 30)], TO_FAR),
        40,
        day([FAR], [at("a", 29)], TO_FAR),
    ),
    "split shift": (
        day([split(90)], [at("a", 10), at("b", 100)]),
        40,
        day([split(91)], [at("a", 10), at("b", 100)]),
    ),
    "past midnight": (
        day([nurse("N", "A", shift(1380, 1520))], [at("a", 1500)]),
        20,
        day([nurse("N", "A", shift(1380, 1519))], [at("a", 1500)]),
    ),
    "max visits over both shifts": (
        day([replace(split(90), max_visits=2)], [visit("a"), visit("b")]),
        30,
        day([replace(split(90), max_visits=1)], [visit("a"), visit("b")]),
    ),
    "break": (
        day([resting((30, 20, 40))], [at("a", 10), at("b", 60)]),
        30,
        day([resting((30, 20, 40))], [at("a", 10), at("b", 59)]),
    ),
    "no break owed when back before it": (
        day([resting((30, 30, 40), end=45)], [at("a", 10)]),
        20,
        day([resting((30, 29, 40), end=45)], [at("a", 10)]),
    ),
    "no break owed when setting out after it": (
        day([resting((60, 20, 30))], [at("a", 40)]),
        20,
        day([resting((60, 20, 30))], [at("a", 39)]),
    ),
    "two nurses differ": (
        day([N, M], [visit("a", nurses_needed=2, duration=0)]),
        40,
        day([split(90)], [visit("a", nurses_needed=2, duration=0)]),
    ),
    "two nurses start together": (
        day([nurse("N", "A", shift(0, 50)), FAR], [visit("a", nurses_needed=2)], TO_FAR),
        80,
        day([nurse("N", "A", shift(0, 49)), FAR], [visit("a", nurses_needed=2)], TO_FAR),
    ),
    "least gap": (day([N], follower(min_gap=40)), 30, day([N], follower(min_gap=41))),
    "greatest gap": (day([N], follower(max_gap=30)), 30, day([N], follower(max_gap=29))),
    "exclusion": (
        day([N, FAR], [visit("a", excluded_nurses="N")], TO_FAR),
        60,
        day([N], [visit("a", excluded_nurses="N")]),
    ),
    "pinned nurse": (
        day([N, FAR], [at("a", 30, pinned_nurses=("F",))], TO_FAR),
        60,
        day([N, FAR], [at("a", 29, pinned_nurses=("F",))], TO_FAR),
    ),
    "pinned start": (
        day([N], [visit("a", pinned_start=50), at("b", 70)]),
        30,
        day([N], [visit("a", pinned_start=51), at("b", 70)]),
    ),
}
SAME_PATIENT = [visit("a", patient="P"), visit("b", patient="P")]
RULED_CASES = {
    "every nurse works": (
        replace(STRICT, every_nurse_works=True),
        (day([N, M], [visit("a"), visit("b")]), 40, day([N, M], [visit("a")])),
    ),
    "one service per patient": (
        replace(STRICT, repeat_visits=False),
        (day([N, M], SAME_PATIENT), 40, day([N], SAME_PATIENT)),
    ),
    "a skill left unused": (
        replace(STRICT, leave_skill_unused=True),
        (day([nurse("N", "AB")], [visit("a")]), 20, day([N], [visit("a")])),
    ),
    "lateness, priced in total and at worst": (
        replace(STRICT, max_late=ticks(20), late_price=200, worst_late_price=50),
        (
            day([N], [at("a", 5), at("b", 10)]),
            30 + 2 * (5 + 20) + 20 / 2,
            day([N], [at("a", 5), at("b", 9)]),
        ),
    ),
} | {name: (STRICT, case) for name, case in CASES.items()}

engines = pytest.mark.parametrize("engine", [by_search, by_cp_sat])


@engines
@pytest.mark.parametrize("name", RULED_CASES)
def test_a_rule_that_just_holds_gives_the_cheapest_plan(engine, name):
    rules, (today, cost, _) = RULED_CASES[name]
    verdict = check(today, rules, engine(today, rules))
    assert (verdict.breaches, cost_minutes(verdict.score.cost)) == ((), cost)


@engines
@pytest.mark.parametrize("name", RULED_CASES)
def test_a_rule_that_just_fails_gives_no_plan(engine, name):
    rules, (_, _, today) = RULED_CASES[name]
    assert engine(today, rules) is None


@engines
@pytest.mark.parametrize(("price", "who", "cost"), [(39, "N", 59), (41, "F", 60)])
def test_a_preferred_nurse_comes_when_worth_the_detour(engine, price, who, cost):
    today = day([N, FAR], [visit("a", preferred_nurses="F")], TO_FAR)
    rules = replace(STRICT, preference_price=ticks(price))
    plan = engine(today, rules)
    assert plan.routes[0].nurse_id == who
    assert cost_minutes(check(today, rules, plan).score.cost) == cost


def most_by_cp_sat(today, rules):
    return interval.serve_most(today, rules, None, Budget(0, rounds=200_000)).plan


@pytest.mark.parametrize("engine", [by_search, most_by_cp_sat])
@pytest.mark.parametrize(("priority", "served"), [(0, {"b", "c"}), (1, {"a"})])
def test_one_visit_of_higher_priority_outweighs_two(engine, priority, served):
    visits = [at("a", 10, duration=60, priority=priority), at("b", 20), at("c", 50)]
    assert engine(day([N], visits), Rules()).served() == served


@pytest.mark.parametrize("engine", [by_search, most_by_cp_sat])
def test_half_a_team_or_a_follower_alone_is_not_sent(engine):
    visits = [visit("a", nurses_needed=2), visit("b", follows="a"), visit("c")]
    assert engine(day([N], visits), Rules()).served() == {"c"}
