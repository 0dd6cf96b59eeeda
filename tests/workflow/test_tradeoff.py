from dataclasses import replace

import pytest

from hhc_cp.domain import Front, Plan, Point, Score
from hhc_cp.domain.front import Pick
from hhc_cp.settings.planning import ChoiceSettings
from hhc_cp.workflow.tradeoff import carry_over, choose


def front(*pairs):
    """Each pair is (downgrading in points, cost in minutes)."""
    scores = (Score((), round(cost * 100_000), round(down * 100), 0) for down, cost in pairs)
    return Front(tuple(Point(n, Plan(), score, "optimal") for n, score in enumerate(scores, 1)))


def by(policy, value=None):
    return ChoiceSettings(policy=policy, **({} if value is None else {policy: value}))


FIVE = front((20, 100), (15, 102), (8, 110), (4, 150), (0, 200))


@pytest.mark.parametrize(
    ("policy", "value", "point"),
    [
        ("knee", None, 3),  # 60% of the saving for 10% of the price
        ("max_downgrading", 100, 1),
        ("max_downgrading", 8, 3),
        ("max_downgrading", 7.99, 4),
        ("max_downgrading", 0, 5),
        ("max_extra_cost_percent", 0, 1),
        ("max_extra_cost_percent", 9.99, 2),
        ("max_extra_cost_percent", 10, 3),
        ("price_per_point", 0, 1),
        ("price_per_point", 0.4, 1),  # a tie with point 2
        ("price_per_point", 0.41, 2),
        ("price_per_point", 11, 4),
        ("price_per_point", 13, 5),
    ],
)
def test_each_policy_takes_its_point(policy, value, point):
    choice = choose(FIVE, by(policy, value))
    assert (choice.point, choice.policy) == (point, policy)


def test_the_reason_gives_the_price_and_the_saving():
    assert choose(FIVE, by("knee")).reason.endswith(
        "For 10.0 min (10.0%) more than the cheapest plan, downgrading falls from 20 to 8."
    )


@pytest.mark.parametrize(
    "settings",
    [
        by("knee"),
        by("max_downgrading", 1),
        by("max_extra_cost_percent", 5),
        by("price_per_point", 2),
    ],
)
def test_a_single_point_is_chosen_under_every_policy(settings):
    assert choose(front((6, 0)), settings).point == 1


@pytest.mark.parametrize(
    "pairs", [[(6, 50), (0, 51)], [(6, 50), (3, 60), (0, 70)], [(6, 50), (5, 69), (0, 70)]]
)
def test_a_front_without_a_knee_gives_the_cheapest(pairs):
    choice = choose(front(*pairs), by("knee"))
    assert choice.point == 1
    assert "no knee" in choice.reason


def test_a_ceiling_that_no_point_meets_gives_the_nearest_and_says_so():
    choice = choose(front((9, 0), (6, 5)), by("max_downgrading", 2.5))
    assert choice.point == 2
    assert "No plan meets the ceiling of 2.5" in choice.reason


def test_a_managers_choice_moves_to_the_nearest_downgrading_with_one_note():
    once = carry_over(FIVE, Pick("manager", "Training week.", 500))
    assert (once.point, once.policy, once.chosen_by) == (4, "manual", "manager")
    assert "no plan now has downgrading 5" in once.reason
    assert carry_over(FIVE, Pick("manager", "Training week.", 400)).reason == (
        "Training week. (Carried over to a later run: this plan has the same downgrading, 4.)"
    )


def test_a_plan_that_is_kept_does_not_deny_that_the_front_has_the_chosen_downgrading():
    kept = carry_over(FIVE, Pick("manager", "Training week.", 400), FIVE.point(1))
    assert kept.point == 1 and "no plan" not in kept.reason
    assert "its downgrading has gone from 4 to" in kept.reason


def jagged(lucky):
    """Cost rises with the square of the saving, so the knee is at 50. One point was lucky."""
    curve = front(
        *((d, 1000 + (100 - d) ** 2 / 50 - 9 * (d == lucky)) for d in range(100, -1, -10))
    )
    return Front(tuple(replace(point, status="feasible") for point in curve.points))


def level_of(front, **earlier):
    return front.point(choose(front, by("knee"), **earlier).point).score.downgrading / 100


def test_the_luck_of_one_point_does_not_swing_the_knee_of_an_unproven_front():
    assert [level_of(jagged(lucky)) for lucky in (30, 40, 60)] == [50, 50, 50]
    proven = Front(tuple(replace(point, status="optimal") for point in jagged(30).points))
    assert level_of(proven) == 30


def test_a_rerun_keeps_its_level_while_that_is_in_the_bend():
    assert [level_of(jagged(None), level=100 * was) for was in (30, 70, 10)] == [30, 70, 50]
