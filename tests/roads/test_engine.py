"""The real engine: what it is asked, how it fails, and that it stops."""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from uuid import uuid4

import numpy as np
import psutil
import pytest
import yaml
from upath import UPath

from hhc_cp.intake import read_day
from hhc_cp.intake.travel import osrm
from hhc_cp.intake.travel.routers import router_for
from hhc_cp.settings import Settings, load_settings
from tests.builders import DATE
from tests.intake.days import problems, warned
from tests.orchestration.support import REPOSITORY, listening_addresses, until
from tests.roads.town import degrees, write_day, write_map, write_ways

pytestmark = pytest.mark.roads


def engines(parent=None):
    family = psutil.Process(parent).children(recursive=True)
    return [each for each in family if each.name().startswith("osrm")]


@pytest.fixture
def asked(monkeypatch):
    """The journeys in each request."""
    sizes, ask = [], osrm._Survey._ask

    def counting(self, sources, destinations):
        sizes.append(len(sources) * len(destinations))
        ask(self, sources, destinations)

    monkeypatch.setattr(osrm._Survey, "_ask", counting)
    return sizes


def walk(config, cache, houses):
    """Along one street, at OSRM's 5 km/h, so that the answer is known."""
    north, travel = np.array(houses) * 50 + 2000, load_settings(config).travel
    points = np.array([degrees(1000, each) for each in north])
    ticks, _ = osrm.road_times(points, router_for("foot", travel), travel, UPath(cache))
    np.testing.assert_allclose(ticks, abs(north[:, None] - north) * 12, rtol=0.01)


def test_a_large_day_is_asked_for_in_tiles_and_the_engine_then_stops(config, tmp_path, asked):
    walk(config, tmp_path, range(130))
    assert sorted(asked) == [900, 3000, 3000, 10_000]
    assert engines() == []


def test_a_night_asks_only_about_new_places_and_those_that_never_met(config, asked):
    """Place 3 is new on the third night, and meets place 0 in a 2 by 2 table on the last."""
    cache = f"memory://{uuid4().hex}"
    for houses, journeys in ([0, 1, 2], 9), ([2, 1, 0, 0], 0), ([1, 2, 3], 5), ([0, 1, 3], 4):
        asked.clear()
        walk(config, cache, houses)
        assert sum(asked) == journeys


def test_a_damaged_cache_is_filled_again(config, tmp_path, asked):
    walk(config, tmp_path / "cache", range(3))
    (file,) = (tmp_path / "cache").iterdir()
    file.write_bytes(file.read_bytes()[:200])
    walk(config, tmp_path / "cache", range(3))
    assert asked == [9, 9]


def test_the_engine_keeps_to_loopback_and_stops_when_its_parent_is_killed(config):
    serve = (
        "from hhc_cp.intake.travel.routers import router_for\n"
        "from hhc_cp.settings import load_settings\n"
        f"with router_for('car', load_settings({str(config)!r}).travel).connect(): input('\\n')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", serve], **pipes) as parent:
        parent.stdout.readline()
        (engine,) = engines(parent.pid)
        assert listening_addresses([engine]) == {"127.0.0.1"}
        parent.kill()

    def gone():
        try:
            return engine.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(gone, "the engine to stop", seconds=30)


@pytest.fixture
def by_servers(config):
    """Reads the day with `travel(urls)` as its settings, given a server for each mode."""
    ours = load_settings(config)
    with ExitStack() as stack:
        routers = {mode: router_for(mode, ours.travel) for mode in ("car", "foot")}
        urls = {mode: stack.enter_context(each.connect()) for mode, each in routers.items()}
        day = write_day(config.parent / "day")
        yield lambda travel: read_day(day, DATE, Settings(paths=ours.paths, travel=travel(urls)))


def test_a_server_for_each_mode_gives_what_the_map_does(config, by_servers):
    day, findings = by_servers(lambda u: {"osrm_url": u["car"], "osrm_urls": {"foot": u["foot"]}})
    assert problems(findings) == ()
    assert day == read_day(config.parent / "day", DATE, load_settings(config))[0]


@pytest.mark.parametrize(
    ("travel", "words"),
    [
        (lambda u: {"osrm_url": u["car"], "osrm_profile": "bike"}, "ignores osrm_profile (bike)"),
        (lambda u: {"osrm_url": u["car"]}, "on foot are estimates"),
        (lambda u: {"osrm_urls": {"car": u["foot"], "foot": u["car"]}}, "is for another mode"),
        (lambda u: {"osrm_urls": dict.fromkeys(u, u["foot"])}, "one server gave both"),
    ],
)
def test_one_mode_s_server_never_silently_serves_another(by_servers, travel, words):
    assert words in warned(by_servers(travel)[1])


@pytest.mark.parametrize("fault", ["cut short", "no roads"])
def test_a_map_that_cannot_be_prepared_leaves_the_old_one_in_use(hhc, config, tmp_path, fault):
    wrong, before = tmp_path / "wrong.osm.pbf", sorted((config.parent / "roads").iterdir())
    if fault == "cut short":
        wrong.write_bytes(write_map(wrong).read_bytes()[:-40])
    else:
        write_ways(wrong, [([(0, 0), (0, 900)], {"waterway": "river"})])

    status, printed = hhc("roads", wrong, "--config", config)

    assert status == 2 and "wrong.osm.pbf was not prepared" in printed
    assert sorted((config.parent / "roads").iterdir()) == before
    walk(config, tmp_path, range(3))


@pytest.mark.parametrize("lost", ["map-*/car.osrm.hsgr", "engine-*/osrm/bin/osrm-routed"])
def test_an_engine_that_cannot_start_fails_the_run_with_the_cure(hhc, config, lost):
    next((config.parent / "roads").glob(lost)).unlink()

    status, printed = hhc("validate", write_day(config.parent / "day"), "--config", config)

    assert status == 1 and "The routing engine failed" in printed and "hhc roads" in printed


def test_the_compose_service_prepares_the_map_where_the_workers_see_it(hhc, prepared, tmp_path):
    services = yaml.safe_load((REPOSITORY / "docker-compose.yml").read_text())["services"]
    deploy = shutil.copytree(REPOSITORY / "deploy", tmp_path / "deploy")
    shutil.copytree(prepared / "roads", deploy / "roads")
    write_map(deploy / "map.osm.pbf")
    command = [word.replace("/etc/hhc", str(deploy)) for word in services["roads"]["command"]]
    settings = deploy / "settings.toml"
    settings.write_text(settings.read_text().replace("/data", str(tmp_path)))

    assert hhc(*command[1:])[0] == 0

    assert "./deploy:/etc/hhc" in services["roads"]["volumes"]
    assert "./deploy:/etc/hhc:ro" in services["worker"]["volumes"]
    assert load_settings(settings).travel.roads == str(deploy / "roads")
