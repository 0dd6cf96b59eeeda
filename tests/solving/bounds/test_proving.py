import random

import pytest

from hhc_cp.checker import check
from hhc_cp.data import bundled_day
from hhc_cp.domain import RULE_SETS, Plan, Rules, Score, Solution
from hhc_cp.intake import read_day
from hhc_cp.settings import Settings
from hhc_cp.solving.bounds import bound_front, cuts, pricing, prove, tree
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Evidence
from tests.builders import DATE, day, nurse, shift, untimed, visit

STRICT = Rules(allow_unserved=False)
MINUTE = 100_000


def paper(name):
    return read_day(bundled_day(name), DATE, Settings())[0]


def knowing(*points, missed=(0,)):
    """Each point is a downgrading and a cost, in points and minutes."""
    scores = (Score(missed, round(cost * MINUTE), 100 * down, 0) for down, cost in points)
    return Evidence(tuple(Solution(Plan(), score) for score in scores))


def outcome(the_day, rules, epsilon, known=None):
    """The proven cost and the best plan's score, as (bound, cost, downgrading) in users' units."""
    found, plans = prove(the_day, rules, known or Evidence(), 100 * epsilon, untimed(10**6))
    verdicts = [check(the_day, rules, each) for each in plans]
    assert not any(verdict.breaches for verdict in verdicts)
    if found.bounds[0].cost is None:
        return "infeasible"
    best = min(verdict.score for verdict in verdicts)
    return found.bounds[0].cost / MINUTE, best.cost / MINUTE, best.downgrading / 100


@pytest.mark.parametrize(
    ("epsilon", "downgrading", "cost"), [(40, 11, 589.216), (10, 8, 600.43), (7, 6, 639.762)]
)
def test_the_published_front_of_ten_patients_is_found_and_proven(epsilon, downgrading, cost):
    assert outcome(paper("paper-10"), RULE_SETS["paper-tables"], epsilon) == (
        cost,
        cost,
        downgrading,
    )


def test_a_point_above_the_hull_of_the_front_is_found_and_proven():
    known = knowing((10, 1007.038))
    result = outcome(paper("paper-25"), RULE_SETS["paper-tables"], 11, known)
    assert result == (1004.977, 1004.977, 11)


def test_the_epsilon_below_the_published_front_is_infeasible():
    assert outcome(paper("paper-25"), RULE_SETS["paper-tables"], 8) == "infeasible"


def test_cuts_with_limited_memory_lead_to_the_same_optimum(monkeypatch):
    monkeypatch.setattr(cuts, "FULL_MEMORY_UP_TO", 0)
    monkeypatch.setattr(tree, "FEW_PATHS", 150)
    result = outcome(paper("paper-25"), RULE_SETS["paper"], 0, knowing((0, 930)))
    assert result == (929.715, 929.715, 0)


def test_of_two_plans_of_one_cost_the_one_with_less_downgrading_is_returned():
    tie = day(
        [nurse("Ann", "AB"), nurse("Bea", "AB")],
        [visit("V1", "A", (10, 10)), visit("V2", "B", (10, 10)), visit("V3", "A", (50, 50))],
    )
    assert outcome(tie, STRICT, 9, knowing((3, 50))) == (50, 50, 2)


def test_a_tie_that_only_a_relaxed_rule_forbids_is_not_called_optimal():
    resting = nurse("Bea", "AB", shift(rest=(30, 20, 20)))
    visits = [
        visit("V1", "A", (10, 10), pinned_nurses=("Ann",)),
        visit("V2", "B", (10, 10)),
        visit("V3", "A", (50, 50)),
    ]
    tie = day([nurse("Ann", "AB"), resting], visits)
    found, plans = prove(tie, STRICT, knowing((3, 50), missed=(0, 0)), 900, untimed())
    assert (found.bounds[0].cost, plans) == (50 * MINUTE - 1, [])


def test_the_lateness_of_a_two_nurse_visit_is_paid_once():
    late = day([nurse("Ann"), nurse("Bea")], [visit("V1", window=(0, 4), nurses_needed=2)])
    found, _ = prove(late, Rules(max_late=None), knowing((0, 46)), 0, untimed())
    assert found.bounds[0].cost == 46 * MINUTE


def test_visits_of_no_length_at_one_place_do_not_trap_pricing():
    visits = [visit(f"V{number}", duration=0, at="flat") for number in range(11)]
    assert outcome(day([nurse("Ann")], visits), STRICT, 0) == (20, 20, 0)


def test_a_visit_that_is_in_time_only_by_way_of_another_is_served():
    roads = {("depot", "V2"): 90, ("V1", "depot"): None}
    detour = day([nurse("Ann")], [visit("V1"), visit("V2", window=(0, 30))], roads)
    assert outcome(detour, STRICT, 0) == (30, 30, 0)


def test_a_nurse_with_more_skills_than_bits_is_bounded_validly():
    weights = {f"S{number}": 1 for number in range(70)}
    visits = [visit(id, id, (10, 10)) for id in weights]
    # She has time for one visit only. The nearest is for a skill that has no bit.
    expert = day([nurse("Ann", weights)], visits, {("depot", "S9"): 1}, weights=weights)
    known = knowing((69, 20), missed=(69,))
    known |= bound_front(expert, Rules(), known, untimed(), 1)
    assert known.lower_bound(6900) == 11 * MINUTE
    assert known.downgrading_bound() <= 6900


def test_a_day_without_visits_costs_nothing_and_uses_no_skill():
    empty = day([nurse("Ann", "AB")], [])
    assert outcome(empty, STRICT, 3) == (0, 0, 3)
    assert outcome(empty, STRICT, 2) == "infeasible"


def test_nothing_is_claimed_before_it_is_known_what_can_be_served():
    assert prove(paper("paper-10"), Rules(), Evidence(), 0, untimed()) == (Evidence(), [])


def test_a_run_without_a_deadline_repeats_exactly():
    runs = [prove(paper("paper-10"), STRICT, Evidence(), 700, untimed()) for _ in range(2)]
    assert runs[0] == runs[1]
    assert runs[0][0].orders


def test_pricing_that_runs_out_of_room_proves_nothing(monkeypatch):
    monkeypatch.setattr(pricing, "POOL", 3)
    found, _ = prove(paper("paper-10"), STRICT, knowing((6, 500)), 700, untimed())
    assert [bound.cost for bound in found.bounds] == [0]


def test_the_front_of_25_patients_gets_close_bounds_and_its_least_downgrading_is_proven():
    points = [(18, 904.743), (12, 924.854), (10, 1007.038), (9, 1114.78)]
    known = knowing(*points)
    known |= bound_front(paper("paper-25"), RULE_SETS["paper-tables"], known, untimed(), 2)
    for downgrading, cost in points:
        assert 0.99 * cost <= known.lower_bound(100 * downgrading) / MINUTE <= cost
    assert known.downgrading_bound() == 900
    assert known.workdays


def test_with_time_to_spare_the_front_is_closed_and_a_better_plans_routes_join_the_pool():
    the_day, rules, known = paper("paper-10"), RULE_SETS["paper-tables"], knowing((10, 650))
    found = bound_front(the_day, rules, known, Budget(600), 1)
    assert (known | found).lower_bound(1000) == 60_043_000
    assert {workday[0].nurse_id for workday in found.workdays} == set(the_day.nurse)


def test_after_the_deadline_every_point_still_gets_the_floor():
    rng = random.Random(0)
    visits = [visit(f"V{number}", at=f"P{rng.randrange(5)}") for number in range(40)]
    known = knowing((0, 60))
    known |= bound_front(day([nurse("Ann")], visits), Rules(), known, Budget(0), 2)
    assert known.lower_bound(0) == 50 * MINUTE
