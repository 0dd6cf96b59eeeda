"""Seeded random days under all rules together."""

import random
from dataclasses import replace

import pytest
from ortools.sat.python.cp_model import OPTIMAL

from hhc_cp.checker import check
from hhc_cp.domain import Rules, Shift
from hhc_cp.domain.units import ticks
from hhc_cp.example import generate_day
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import cheapest, interval, solve_front
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import union
from hhc_cp.solving.interval.goals import build
from hhc_cp.solving.sat import run_sat
from hhc_cp.solving.search import Search
from tests.brute_force import earliest_like, true_front
from tests.builders import day as day_of
from tests.builders import nurse, route, shift, tiny_day, visit
from tests.builders import plan as plan_of

AMPLE = Budget(0, rounds=1_000_000)


def seeds(everyday, slow):
    later = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(everyday, slow))
    return pytest.mark.parametrize("seed", [*range(everyday), *later])


def merit(score):
    return score.missed, score.cost, score.downgrading


def proven_optimum(day, rules):
    """By CP-SAT alone."""
    first = interval.serve_most(day, rules, None, AMPLE)
    if first.proof.impossible:
        return None
    answer = interval.least_cost(
        day, rules, first.proof.least_missed, day.total_weight, None, AMPLE
    )
    verdict = check(day, rules, answer.plan)
    assert not verdict.breaches
    assert answer.proof.bounds[0].cost == verdict.score.cost
    return verdict.score


@seeds(20, 110)
@pytest.mark.parametrize("extras", [False, True])
def test_the_front_is_that_of_brute_force(seed, extras):
    day, rules = tiny_day(seed, extras)
    front = solve_front(day, rules, SolveSettings(iterations=20, workers=1, grid_size=40))
    assert [merit(p.score) for p in front.points] == list(map(merit, true_front(day, rules)))
    for point in front.points:
        verdict = check(day, rules, point.plan)
        assert (verdict.breaches, verdict.score, point.status) == ((), point.score, "optimal")


@seeds(30, 200)
def test_the_search_meets_the_proven_optimum(seed):
    day, rules = tiny_day(seed, visits=6)
    search, budget = Search(day, rules), Budget(0, rounds=10_000)
    found = union(search.run(None, day.total_weight, budget) for _ in range(4)).solutions
    optimum = proven_optimum(day, rules)
    assert (merit(found[0].score) if found else None) == (optimum and merit(optimum))


def each_visit(day, **changes):
    return replace(day, visits=tuple(replace(visit, **changes) for visit in day.visits))


def each_shift(day, **changes):
    def changed(nurse):
        return replace(nurse, shifts=(*nurse.shifts[:-1], replace(nurse.shifts[-1], **changes)))

    return replace(day, nurses=tuple(map(changed, day.nurses)))


@seeds(12, 60)
def test_relaxing_a_rule_never_worsens_the_optimum(seed):
    day, rules = tiny_day(seed)
    if (strict := proven_optimum(day, rules)) is None:
        day, rules = tiny_day(seed)[0], Rules()
        strict = proven_optimum(day, rules)
    unlimited = tuple(replace(nurse, max_visits=None) for nurse in day.nurses)
    relaxations = [
        (day, replace(rules, every_nurse_works=False)),
        (day, replace(rules, repeat_visits=True)),
        (day, replace(rules, leave_skill_unused=False)),
        (day, replace(rules, whole_minutes=False)),
        (day, replace(rules, allow_unserved=True)),
        (day, replace(rules, max_late=None)),
        (each_visit(day, follows=None), rules),
        (each_visit(day, excluded_nurses=frozenset()), rules),
        (each_visit(day, preferred_nurses=frozenset()), rules),
        (each_shift(day, end=None), rules),
        (each_shift(day, rest=None), rules),
        (replace(day, nurses=unlimited), rules),
    ]
    for relaxed in relaxations:
        assert merit(proven_optimum(*relaxed)) <= merit(strict)


@seeds(15, 80)
def test_every_plan_of_a_larger_day_passes_the_checker(seed):
    day, rules = tiny_day(seed, visits=14)
    rules = replace(rules, allow_unserved=True, every_nurse_works=False)
    found = Search(day, rules, seed).run(None, 0, Budget(0, rounds=2000)).solutions
    assert found
    for solution in found:
        verdict = check(day, rules, solution.plan)
        assert (verdict.breaches, verdict.score) == ((), solution.score)


def misshapen_day(seed):
    """A large day that is overloaded, or lopsided in one way or another."""
    rng = random.Random(seed)
    day = generate_day(rng.choice([40, 120, 400]), seed=seed)
    nurses = day.nurses[: rng.choice([1, 2, len(day.nurses) // 3, len(day.nurses)])]
    changes = rng.choice(
        [
            {},
            {"nurses_needed": 2},
            {"nurses_needed": 4},
            {"earliest": ticks(600), "latest": ticks(600)},
            {"earliest": 0, "latest": ticks(1400), "duration": 0},
        ]
    )
    unnamed = {"pinned_nurses": (), "pinned_start": None, "excluded_nurses": frozenset()}
    visits = each_visit(day, **unnamed, **changes).visits[: rng.choice([3, None, None, None])]
    chained = rng.random() < 0.3
    visits = tuple(
        replace(
            visit, follows=visits[idx - 1].id if chained and idx else None, min_gap=0, max_gap=None
        )
        for idx, visit in enumerate(visits)
    )
    rules = Rules(max_late=rng.choice([0, 0, None]), repeat_visits=rng.random() < 0.8)
    return replace(day, nurses=nurses, visits=visits), rules


@seeds(25, 50)
def test_every_plan_of_a_misshapen_day_passes_the_checker(seed):
    """Above all for `make test-indexes`: these days fill the kernels' lists to the brim."""
    day, rules = misshapen_day(seed)
    search, found = Search(day, rules, seed), ()
    for _ in range(2):
        found = search.run(found[0].plan if found else None, 0, Budget(0, rounds=150)).solutions
        for solution in found:
            verdict = check(day, rules, solution.plan)
            assert (verdict.breaches, verdict.score) == ((), solution.score)
    assert found


@seeds(4, 12)
def test_a_realistic_plan_is_valid_and_starts_as_early_as_it_can(seed):
    day = generate_day(60, nurses=8 + seed % 4, seed=seed)
    rules = Rules(max_late=ticks(15 * (seed % 2)), worst_late_price=100)
    costs = []
    search = Search(day, rules, seed, watch=lambda _, cost: costs.append(cost))
    solutions = search.run(None, day.total_weight, Budget(0, rounds=3000)).solutions
    assert solutions[0].score.cost == pytest.approx(costs[-1]) or sum(solutions[0].score.missed)
    for solution in solutions:
        verdict = check(day, rules, solution.plan)
        assert (verdict.breaches, verdict.score) == ((), solution.score)
        assert starts(solution.plan) == starts(earliest_like(day, rules, solution.plan))


def starts(plan):
    return {stop.visit_id: stop.start for route in plan.routes for stop in route.stops}


@seeds(10, 60)
def test_no_visit_is_left_out_that_could_be_inserted(seed):
    """CP-SAT may retime everything and move breaks, but keeps each nurse's order."""
    day, rules = tiny_day(seed, visits=9)
    rules = replace(rules, allow_unserved=True, every_nurse_works=False)
    plan = Search(day, rules, seed).run(None, 0, Budget(0, rounds=1)).solutions[0].plan
    orders = {(r.nurse_id, r.shift): [stop.visit_id for stop in r.stops] for r in plan.routes}
    served = plan.served()
    v = build(day, rules, None)
    v.model.add(sum(v.served_vars.values()) == len(served) + 1)
    for own in v.routes:
        order = orders.get((own.nurse.id, own.number), [])
        for key in served & own.visit_vars.keys():
            v.model.add(own.visit_vars[key] == (key in order))
        kept = set(zip([None, *order], [*order, None], strict=True))
        for arc, var in own.arc_vars.items():
            if arc not in kept and set(arc) <= {None, *served}:
                v.model.add(var == 0)
    assert run_sat(v.model, AMPLE)[1].name == "INFEASIBLE"


@seeds(6, 30)
def test_the_hint_is_complete_and_feasible(seed):
    day, rules = generate_day(16, seed=seed), Rules(max_late=ticks(10 * (seed % 2)))
    plan = Search(day, rules, seed).run(None, 0, Budget(0, rounds=300)).solutions[0].plan
    assert max(len(route.stops) for route in plan.routes) >= 3
    model = build(day, rules, plan).model
    hinted = set(model.proto.solution_hint.vars)
    free = {i for i, var in enumerate(model.proto.variables) if len(set(var.domain)) > 1}
    assert free <= hinted
    assert run_sat(model, AMPLE, fix_variables_to_their_hinted_value=True)[1] == OPTIMAL


@seeds(20, 100)
def test_topping_up_moves_the_breaks_of_linked_routes(seed):
    """A follower has one start, so its leader, in another route, must be put off past a break."""
    rng = random.Random(seed)
    opens, due = rng.randint(90, 150), rng.randint(60, 300)
    rest = 30, opens, opens + rng.choice([0, 30])
    nurses = [nurse("N", "A", shift(0, 480, rest=rest)), nurse("M", "B", shift(0, 480, rest=rest))]
    visits = [
        visit("lead", "A", (20, 300), 20),
        visit("last", "A", (rng.randint(200, 400), 420), 20),
        visit("follow", "B", (due, due), 20, follows="lead", max_gap=30),
    ]
    today = day_of(nurses, visits)
    start = plan_of(route("N", ("lead", 20), ("last", 420), break_start=opens))
    in_order = replace(today, visits=(visits[0], replace(visits[1], follows="lead"), visits[2]))
    fits = not any(true_front(in_order, Rules())[0].missed)
    assert ("follow" in Search(today, Rules()).settle(start, AMPLE).plan.served()) == fits


def test_a_start_that_breaks_rules_is_mended():
    day = generate_day(30, seed=1)
    start = cheapest(day, Rules(), Budget(1, 200))[0].plan
    late = tuple(
        replace(nurse, shifts=(Shift(ticks(720), None, s.start_location, s.end_location),))
        for nurse in day.nurses[1:]
        for s in nurse.shifts[:1]
    )
    gone = day.nurses[0].id
    visits = tuple(v for v in day.visits if gone not in v.pinned_nurses and not v.follows)
    changed = replace(day, nurses=late, visits=visits)
    solution = Search(changed, Rules()).settle(start, AMPLE)
    assert solution.plan.routes
    assert not check(changed, Rules(), solution.plan).breaches
