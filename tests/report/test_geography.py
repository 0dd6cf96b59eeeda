import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from hhc_cp.domain import Location, Travel
from hhc_cp.report.geography import lay_out
from tests.builders import day, nurse, visit

TOWN = {"depot": (0, 0), "P1": (30, 0), "P2": (30, 40), "P3": (0, 40), "P4": (15, 20)}


def town(changes=None):
    roads = {(a, b): math.dist(TOWN[a], TOWN[b]) for a in TOWN for b in TOWN} | (changes or {})
    return day([nurse("N")], [visit(place) for place in TOWN if place != "depot"], roads)


def placed(a_day, *degrees):
    ids = [location.id for location in a_day.travel.locations]
    locations = tuple(Location(id, *at) for id, at in zip(ids, degrees, strict=True))
    return replace(a_day, travel=replace(a_day.travel, locations=locations))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {("depot", "P1"): 20, ("P1", "depot"): 40},
        {("depot", "P1"): None},
        {("depot", "P2"): None, ("P2", "depot"): None},
    ],
    ids=["plain", "asymmetric", "one way", "only by way of P4"],
)
def test_a_matrix_is_laid_out_with_its_distances(changes):
    layout = lay_out(town(changes))
    assert not layout.geographic
    for a, b in combinations(TOWN, 2):
        drawn = math.dist(layout.places[a], layout.places[b])
        assert drawn == pytest.approx(math.dist(TOWN[a], TOWN[b]), abs=1)


def test_more_places_than_landmarks_keep_their_distances():
    spots = np.random.default_rng(1).uniform(0, 60, (300, 2))
    ids = ["depot", *(f"P{number}" for number in range(1, 300))]
    matrix = (1000 * np.linalg.norm(spots[:, None] - spots, axis=2)).astype(np.int32)
    travel = Travel(tuple(map(Location, ids)), matrix)
    places = lay_out(replace(town(), visits=tuple(map(visit, ids[1:])), travel=travel)).places
    drawn = np.array([places[id] for id in ids])
    assert np.abs(np.linalg.norm(drawn[:, None] - drawn, axis=2) - matrix / 1000).max() < 1


@pytest.mark.parametrize("journey", [10, None])
def test_places_that_are_all_equally_far_apart_are_drawn_apart(journey):
    a_day = day([nurse("N")], [visit(f"P{number}") for number in range(6)], journey=journey)
    distances = [math.dist(*pair) for pair in combinations(lay_out(a_day).places.values(), 2)]
    assert min(distances) > max(distances) / 5


def test_coordinates_become_kilometres_even_across_the_date_line():
    layout = lay_out(placed(day([nurse("N")], [visit("P")]), (60, 179.9), (60.1, -179.9)))
    assert layout.geographic
    assert layout.places["depot"] == pytest.approx((11.1, 11.1), abs=0.05)


def test_one_place_without_coordinates_makes_it_a_diagram():
    assert not lay_out(placed(day([nurse("N")], [visit("P")]), (60, 10), (None, None))).geographic
