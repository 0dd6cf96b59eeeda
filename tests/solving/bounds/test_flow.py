"""The flow bound holds under any rules, and is far better than the floor."""

from dataclasses import replace

import pytest

from hhc_cp.domain import Rules
from hhc_cp.domain.units import cost_minutes
from hhc_cp.example import generate_day
from hhc_cp.solving.bounds import bound_front, front
from hhc_cp.solving.bounds.floor import floor_bound
from hhc_cp.solving.bounds.flow import flow_bounds
from hhc_cp.solving.search import Search
from tests.builders import day, nurse, untimed, visit
from tests.solving import test_lived_days
from tests.solving.bounds import test_validity
from tests.solving.test_properties import seeds


@seeds(10, 90)
@pytest.mark.parametrize("days", [test_validity, test_lived_days])
def test_it_is_never_above_the_truth(days, seed):
    today, rules, truth = days.solved(seed)
    for score in truth[:1]:
        dearer = replace(score, cost=score.cost + 500_000)
        costs = [found.cost for found in flow_bounds(today, rules, dearer, untimed())]
        assert costs and max(costs) <= score.cost


@pytest.mark.parametrize("duration", [20, 0])
def test_it_sees_that_two_visits_at_once_need_two_journeys(duration):
    """Visits of no length are not timed, and the flow still has to reach them."""
    visits = [visit(key, window=(30, 30), duration=duration) for key in "ab"]
    today = day([nurse("N"), nurse("M")], visits, {("a", "b"): 1})
    best = Search(today, Rules()).run(None, 0, untimed(100)).solutions[0].score
    *_, found = flow_bounds(today, Rules(), best, untimed())
    assert cost_minutes(best.cost) == 40
    assert 39 < cost_minutes(found.cost) <= 40


@pytest.mark.parametrize("nurses", [None, 10])
def test_a_day_beyond_column_generation_gets_it(monkeypatch, nurses):
    """With ten nurses, some visits are left out."""
    monkeypatch.setattr(front, "MOST_VISITS", 100)
    town = generate_day(120, nurses, seed=1)
    known = Search(town, Rules()).run(None, town.total_weight, untimed(20_000))
    best = known.solutions[0].score
    bound = (known | bound_front(town, Rules(), known, untimed(), 1)).lower_bound(best.downgrading)
    assert any(best.missed) == bool(nurses)
    assert 1.5 * floor_bound(town, Rules(), best.missed).cost < bound < best.cost
    assert bound > 0.55 * best.cost
