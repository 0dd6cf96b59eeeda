"""Exact pricing beside a list of every path, at random duals, with short memories and with cuts."""

import random
from dataclasses import replace

import numpy as np
import pytest

from hhc_cp.domain import Rules
from hhc_cp.domain.units import COST_MINUTE, ticks
from hhc_cp.solving.bounds import neighbours
from hhc_cp.solving.bounds.cuts import Cut
from hhc_cp.solving.bounds.formulation import Formulation
from hhc_cp.solving.bounds.network import Network
from hhc_cp.solving.bounds.pricing import Effort, Pricer, Prices
from tests.builders import day, nurse, shift, untimed, visit
from tests.solving.test_properties import seeds


def crowded_day(rng):
    visits = []
    for number in range(9):
        opens = rng.randint(10, 130)
        window = opens, opens + rng.choice([10, 40, 70])
        visits.append(visit(f"V{number}", rng.choice("ABC"), window, rng.choice([20, 30])))
    places = ["depot", *(each.location_id for each in visits)]
    roads = {(a, b): rng.randint(1, 12) for a in places for b in places if a != b}
    resting = nurse("N", "ABC", shift(0, 210, rest=(15, 70, 110)))
    return day([resting, nurse("M", "ABC", shift(20, 190))], visits, roads)


def can_be_kept(network, crew, stops):
    """With the break after any number of the stops."""
    lags = network.arcs[crew.mode].lag
    for unrested in range(len(stops) + 1) if crew.rest else [len(stops)]:
        time, kept = crew.first_start[stops[0]], True
        for place, stop in enumerate(stops):
            if place:
                time += lags[stops[place - 1], stop] + crew.rest * (place == unrested)
            time = max(time, crew.earliest[int(place >= unrested), stop])
            kept &= time <= crew.latest[int(place >= unrested), stop]
        if kept and time <= crew.last_start[stops[-1]]:
            return True
    return False


def every_path(network, near, crew, stops=()):
    for following in range(network.size):
        longer = *stops, following
        allowed = stops[-1:] != (following,) and near.allows((crew, longer))
        if allowed and can_be_kept(network, network.crews[crew], longer):
            yield crew, longer
        # The way home may be the only thing amiss.
        homeless = replace(network.crews[crew], last_start=network.latest)
        if allowed and can_be_kept(network, homeless, longer):
            yield from every_path(network, near, crew, longer)


@seeds(4, 40)
def test_exact_pricing_finds_the_least_reduced_cost(seed, monkeypatch):
    monkeypatch.setattr(neighbours, "INITIAL", 3)
    rng = random.Random(seed)
    rules = Rules(wait_price=rng.choice([0, 40]), fair_price=5)
    network = Network(crowded_day(rng), rules, lived=True)
    formulation = Formulation(network, (0,), branching=False)
    near = neighbours.Neighbours.nearest(network)
    triples = [tuple(rng.sample(range(9), 3)) for _ in range(5)]
    cuts = [Cut(triple, frozenset({*triple, *rng.sample(range(9), 2)})) for triple in triples]
    pricer = Pricer(formulation, untimed())
    listed = [list(every_path(network, near, crew)) for crew in range(2)]
    for _ in range(10):
        duals = np.array([rng.uniform(0, 14) for _ in range(formulation.size + len(cuts))])
        duals[network.size : formulation.size] *= 0.1
        duals[formulation.size :] *= -0.5
        reduced = (
            np.array([*map(network.cost_of, paths)]) / COST_MINUTE
            - formulation.entries(paths, cuts) @ duals
            for paths in listed
        )
        priced = pricer.price(Prices(duals, cuts, near), Effort.EXACT)
        assert priced.least == pytest.approx([min(0, costs.min()) for costs in reduced])


def test_a_path_pays_for_the_waiting_that_its_break_does_not_fill():
    """She ends the first at 40 at the latest, arrives at 50, and the second opens at 100."""
    visits = [visit("a", window=(10, 20), duration=20), visit("b", window=(100, 110))]
    today = day([nurse("N", "A", shift(0, 200, rest=(30, 50, 70)))], visits)
    network = Network(today, Rules(wait_price=50), lived=True)
    assert network.cost_of((0, (0, 1))) == 100 * ticks(30) + 50 * ticks(20)
