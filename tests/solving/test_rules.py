"""Each rule alone, on a day that it leaves feasible and on one that it does not, in each engine."""

from dataclasses import replace

import numpy as np
import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Break, Faces, Habit, Rules
from hhc_cp.domain.units import cost_minutes, ticks
from hhc_cp.solving import interval
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.search import Search
from tests.builders import day, nurse, shift, visit, with_mode

STRICT = Rules(allow_unserved=False)
N, M, WALKER = nurse("N"), nurse("M"), nurse("W", mode="foot")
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
    "mode": (
        with_mode(day([WALKER], [at("a", 30)]), "foot"),
        60,
        with_mode(day([WALKER], [at("a", 29)]), "foot"),
    ),
    "a way for walkers only": (
        with_mode(day([N, WALKER], [visit("a")], {("depot", "a"): None}), "foot"),
        60,
        day([N, M], [visit("a")], {("depot", "a"): None}),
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
TWO_CALLS = [at("a", 40, patient="P"), visit("b", window=(100, 110), patient="P")]
FOLLOWING_CALLS = [TWO_CALLS[0], replace(TWO_CALLS[1], follows="a")]
SKIPPABLE = visit("x", "B", (90, 90), patient="P", skip_price=ticks(1))
THREE_CALLS = [TWO_CALLS[0], SKIPPABLE, visit("b", window=(100, 300), patient="P")]
TWO_WINDOWS = visit("a", window=(0, 60), windows=((0, ticks(9)), (ticks(50), ticks(60))))


def until(end, overtime=0):
    return nurse("N", "A", replace(shift(0, end), overtime=ticks(overtime)))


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
    "a patient's calls, as far apart as their middles": (
        replace(STRICT, calls_apart=True),
        (day([until(125)], TWO_CALLS), 20, day([until(124)], TWO_CALLS)),
    ),
    "a patient's calls, an hour apart, across one that is left out": (
        replace(STRICT, calls_apart=True),
        (day([until(130)], THREE_CALLS), 20 + 1, day([until(129)], THREE_CALLS)),
    ),
    "calls that follow each other keep their own gap": (
        replace(STRICT, calls_apart=True),
        (day([until(120)], FOLLOWING_CALLS), 20, day([until(119)], FOLLOWING_CALLS)),
    ),
    "overtime": (
        replace(STRICT, overtime_price=200),
        (day([until(25, 5)], [visit("a")]), 20 + 2 * 5, day([until(25, 4)], [visit("a")])),
    ),
    "several windows": (
        STRICT,
        (day([until(70)], [TWO_WINDOWS]), 20, day([until(69)], [TWO_WINDOWS])),
    ),
    "skipping at a price": (
        STRICT,
        (day([N], [visit("a"), SKIPPABLE]), 20 + 1, day([N], [visit("a", follows="x"), SKIPPABLE])),
    ),
    "waiting, which a later start shortens": (
        replace(STRICT, wait_price=50),
        (
            day([N], [visit("a", window=(10, 100)), at("b", 200)]),
            30 + 80 / 2,
            day([N], [visit("a", window=(181, 219)), at("b", 200)]),
        ),
    ),
    "risk, which never costs a visit": (
        replace(STRICT, risk_price=100),
        (
            day([N], [at("a", 10, duration=40), at("b", 60, priority=1)]),
            30 + 2.25 * 2.5 + 11 * 2.25 * 12.5,
            day([N], [at("a", 10, duration=41), at("b", 60, priority=1)]),
        ),
    ),
    "unfair shares, which never cost a visit": (
        replace(STRICT, fair_price=100),
        (
            day([N, nurse("M", "B")], [at("a", 10), at("b", 30)]),
            30 + 2 * (10 + 7.5),
            day([N, nurse("M", "B")], [at("a", 10), at("b", 29)]),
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


@engines
@pytest.mark.parametrize(("price", "who", "cost"), [(39, "N", 59), (41, "F", 60)])
def test_a_new_face_is_paid_once_for_two_calls(engine, price, who, cost):
    calls = [visit(name, patient="P", at="a") for name in "ab"]
    faces = Faces(ticks(price), ("P",), ("N", "F"), np.array([[100, 0]]))
    today = replace(day([N, FAR], calls, TO_FAR), faces=faces)
    plan = engine(today, STRICT)
    assert [route.nurse_id for route in plan.routes] == [who]
    assert cost_minutes(check(today, STRICT, plan).score.cost) == cost


@engines
@pytest.mark.parametrize(("price", "nurses", "cost"), [(9, 1, 39), (11, 2, 40)])
def test_a_second_nurse_comes_when_a_usual_time_is_worth_it(engine, price, nurses, cost):
    habits = (Habit("b", ticks(45), ticks(55)),)
    today = replace(day([N, M], [at("a", 50), visit("b")]), habits=habits)
    rules = replace(STRICT, move_price=ticks(price))
    plan = engine(today, rules)
    assert (len(plan.routes), cost_minutes(check(today, rules, plan).score.cost)) == (nurses, cost)


@engines
@pytest.mark.parametrize(
    ("price", "low", "high", "visits"),
    [
        ("wait_price", 12, 13, [at("a", 10), at("b", 110)]),  # 80 minutes
        ("risk_price", 44, 45, [at("a", 10, duration=40), at("b", 60)]),  # 22.5 minutes more
        ("fair_price", 28, 29, [visit("a"), visit("b")]),  # 35 minutes
    ],
)
def test_a_second_nurse_comes_once_that_saves_her_ten_minutes(engine, price, low, high, visits):
    plans = (engine(day([N, M], visits), replace(STRICT, **{price: p})) for p in (low, high))
    assert [len(plan.routes) for plan in plans] == [1, 2]


@engines
@pytest.mark.parametrize(("price", "served"), [(9, {"a"}), (11, {"a", "b"})])
def test_a_visit_is_skipped_when_that_is_cheaper(engine, price, served):
    today = day([N], [visit("a"), visit("b", skip_price=ticks(price))])
    assert engine(today, STRICT).served() == served


@engines
@pytest.mark.parametrize(("opens", "cost"), [(20, 30), (25, 30 + 7), (30, 30)])
def test_a_lunch_is_at_a_door_or_missed(engine, opens, cost):
    lunch = Break(ticks(10), ticks(opens), ticks(opens), lunch_price=ticks(7))
    today = day([nurse("N", "A", replace(shift(), rest=lunch))], [at("a", 10), at("b", 40)])
    verdict = check(today, STRICT, engine(today, STRICT))
    assert (verdict.breaches, cost_minutes(verdict.score.cost)) == ((), cost)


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
