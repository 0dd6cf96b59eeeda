"""Fit the estimate to half of a map's buildings, and measure its error on the other half."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import common
from benchmarks.buildings import buildings, on_the_map
from hhc_cp.domain import MODES
from hhc_cp.domain.units import MINUTE
from hhc_cp.intake.travel import estimates, geography, osrm, routers
from hhc_cp.intake.travel.estimates import Floats
from hhc_cp.intake.travel.geography import Points
from hhc_cp.settings import Settings
from hhc_cp.settings.intake import TravelSettings

PLACES = 1500
BANDS = ((0, 0.5), (0.5, 2), (2, 5), (5, 30))


def halves(points: Points) -> tuple[Points, Points]:
    """The black and the white squares of a chessboard of kilometres: neighbours stay together."""
    km = points * 111.2 * np.array([1, np.cos(np.radians(points[:, 0].mean()))])
    black = np.floor(km).sum(axis=1) % 2 == 1
    return points[black][:PLACES], points[~black][:PLACES]


def by_road(points: Points, mode: str, settings: Settings) -> tuple[Floats, Floats]:
    """Kilometres and minutes. The line is NaN for a journey that no plan would hold."""
    router = routers.router_for(mode, settings.travel)
    assert router
    ticks, snaps = osrm.road_times(points, router, settings.travel, routers.cache_folder(settings))
    km, near = np.array([*geography.straight_km(points)]), snaps <= settings.travel.max_snap_m
    return np.where((ticks >= 0) & np.outer(near, near), km, np.nan), ticks / MINUTE


def fitted(km: Floats, minutes: Floats) -> list[float]:
    """Each length takes the pace of the journeys within a factor of √2 of it."""
    bands = {k: (km > k / 2**0.5) & (km <= k * 2**0.5) for k in estimates.KM[1:]}
    return [0, *(round(float(k * minutes[b].sum() / km[b].sum()), 2) for k, b in bands.items())]


def errors(guess: Floats, truth: Floats) -> list[str]:
    wrong = abs(guess - truth)
    bias = guess.sum() / truth.sum() - 1
    return [f"{bias:+.0%}", f"{np.median(wrong):.1f}", f"{np.quantile(wrong, 0.9):.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    map_file = parser.parse_args().map
    fit_on, test_on = halves(buildings(map_file))
    with TemporaryDirectory() as scratch:
        settings = on_the_map(map_file, Path(scratch))
        for mode in MODES:
            print(f'    "{mode}": {tuple(fitted(*by_road(fit_on, mode, settings)))},')
        roads = {mode: by_road(test_on, mode, settings) for mode in MODES}

    guesses = [
        ("car, one speed", "car", estimates.from_lines(test_on, "car", TravelSettings())),
        *(
            (mode, mode, estimates.from_lines(test_on, mode, TravelSettings(fitted_estimate=True)))
            for mode in MODES
        ),
    ]
    by_car = np.rint(roads["car"][1] * MINUTE).astype(np.int32)
    guesses += [(f"{m}, from car", m, estimates.from_times(by_car, "car", m)) for m in MODES[1:]]
    common.print_header("Estimate", "Line, km", "Mean by road", "Bias", "Median error", "9 in 10")
    for name, mode, guess in guesses:
        km, minutes = roads[mode]
        for least, most in BANDS:
            band = (km > least) & (km <= most)
            figures = errors(guess[band] / MINUTE, minutes[band])
            common.print_row(name, f"{least} to {most}", f"{minutes[band].mean():.1f}", *figures)


if __name__ == "__main__":
    main()
