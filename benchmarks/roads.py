"""Plan a day on a real map with all three modes, and time its matrices on two nights."""

import random
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

import numpy as np

from benchmarks import common
from benchmarks.buildings import buildings, on_the_map
from hhc_cp import plan_day
from hhc_cp.domain import MODES, Day
from hhc_cp.domain.units import minutes
from hhc_cp.example import generate_day, write_day
from hhc_cp.intake.ledger import Ledger
from hhc_cp.intake.travel import geography, osrm, routers
from hhc_cp.intake.travel.geography import Points
from hhc_cp.intake.travel.roads import Roads
from hhc_cp.schedule.timeline import itineraries
from hhc_cp.settings import Settings, override
from hhc_cp.settings.intake import PARKING_MIN
from hhc_cp.solving.warmup import warm_up

SHARES = {"car": 0.6, "bike": 0.25, "foot": 0.15}
NEW_EACH_NIGHT = 0.05


def on_a_road(points: Points, settings: Settings) -> Points:
    """Without the mountain huts, which would be set aside."""
    router = routers.router_for("car", settings.travel)
    assert router
    with TemporaryDirectory() as cache:
        folder = routers.cache_folder(override(settings, travel={"osrm_cache": cache}))
        snaps = osrm.road_times(points, router, settings.travel, folder)[1]
    return points[snaps < 200]


def town(visits: int, homes: Points) -> Day:
    """An invented day, moved into buildings. Each nurse gets a mode, and the depot is central."""
    day, rng = generate_day(visits), random.Random(0)
    ids = ["depot", *(place for place in day.travel.index if place != "depot")]
    middle = np.argmin([km.sum() for km in geography.straight_km(homes)])
    spots = dict(zip(ids, [homes[middle], *np.delete(homes, middle, 0)], strict=False))
    places = tuple(replace(p, lat=spots[p.id][0], lon=spots[p.id][1]) for p in day.travel.locations)
    modes = [mode for mode, share in SHARES.items() for _ in range(round(share * len(day.nurses)))]
    modes = rng.sample([*modes, "car"], len(day.nurses))
    nurses = tuple(replace(nurse, mode=mode) for nurse, mode in zip(day.nurses, modes, strict=True))
    return replace(day, nurses=nurses, travel=replace(day.travel, locations=places))


def matrices(points: Points, settings: Settings) -> float:
    """The seconds for all three, with starting and stopping the engine, and the cache."""
    rows = [{"location_id": str(n), "lat": lat, "lon": lon} for n, (lat, lon) in enumerate(points)]
    began = monotonic()
    Roads([str(n) for n in range(len(rows))], rows, settings, Ledger(settings.input)).find(MODES)
    return monotonic() - began


def main() -> None:
    parser = common.parser_for(__doc__, seconds=60)
    parser.add_argument("map", type=Path)
    parser.add_argument("--visits", type=int, default=500)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave day and plan")
    args = parser.parse_args()
    warm_up()
    with TemporaryDirectory() as scratch:
        folder, began = args.keep or Path(scratch), monotonic()
        settings = on_the_map(args.map, folder)
        common.print_header("Step", "Seconds")
        common.print_row("Getting the engine, and preparing the map", f"{monotonic() - began:.1f}")
        homes = on_a_road(buildings(args.map)[: 2 * args.visits], settings)
        new = round(NEW_EACH_NIGHT * args.visits)
        for night, first in (("first night", 0), ("next night", 0), (f"next, {new} new", new)):
            seconds = matrices(homes[first : first + args.visits], settings)
            common.print_row(f"Three matrices of {args.visits} places, {night}", f"{seconds:.2f}")

        day = town(args.visits, homes[: args.visits + new])
        write_day(day, folder / "day")
        (folder / "day" / "travel.csv").unlink()
        solve = {"seconds": args.seconds, "workers": args.cores}
        settings = override(
            settings,
            solve=solve,
            rules={"name": "recommended"},
            travel={"parking_min": PARKING_MIN},
        )
        began = monotonic()
        run = plan_day(folder / "day", service_date=day.service_date, settings=settings)
        common.print_row(f"Planning, {args.seconds:g} s to solve", f"{monotonic() - began:.1f}")

    common.checked(run.day, run.rules, run.chosen.plan)
    common.print_header("Mode", "Nurses", "Stops", "Travel, min")
    for mode in MODES:
        own = [each for each in itineraries(run.day, run.chosen.plan) if each.nurse.mode == mode]
        travel = minutes(sum(each.travel for each in own))
        common.print_row(mode, len(own), sum(len(each.calls) for each in own), f"{travel:.0f}")
    print(f"\n{len(run.chosen.unserved)} of {args.visits} visits are unserved.")


if __name__ == "__main__":
    main()
