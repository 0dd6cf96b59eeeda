"""From a map file to a published plan, on the real engine."""

import json
import logging
import re
from dataclasses import replace

import pandas as pd
import pytest

from hhc_cp.domain.commands import EditNurse
from hhc_cp.domain.units import ticks
from hhc_cp.intake import read_day
from hhc_cp.publishing import read_manifest, read_run
from hhc_cp.publishing.editions import current_edition
from hhc_cp.settings import load_settings, override
from hhc_cp.workflow.proposals import propose
from tests.builders import DATE
from tests.intake.days import places, problems, warned
from tests.roads.town import NURSES, write_day, write_map

pytestmark = pytest.mark.roads


def planned(hhc, config, *options, command="plan"):
    day = write_day(config.parent / "day")
    status, printed = hhc(command, day, "--config", config, "--date", DATE, *options)
    assert status == 0, printed
    plan = pd.read_parquet(config.parent / "out" / str(DATE) / "plan.parquet")
    return plan.groupby(["nurse_id", "mode"]).visit_id.sum().to_dict()


def drawn(config):
    page = (config.parent / "out" / str(DATE) / "report.html").read_text()
    return json.loads(re.search(r'id="run-data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])


def read(config, travel=None, **day):
    settings = override(load_settings(config), travel=travel or {})
    return read_day(write_day(config.parent / "day", **day), DATE, settings)


def test_a_one_way_street_and_a_footbridge_change_the_best_plan(hhc, config, caplog):
    caplog.set_level(logging.INFO)
    assert planned(hhc, config) == {("Dee", "car"): "AB", ("Wyn", "foot"): "C"}
    assert read_manifest(config.parent / "out", DATE)["modes"] == {"car": "osrm", "foot": "osrm"}
    assert "47.00" not in caplog.text

    other = write_map(config.parent / "town.osm.pbf", clockwise=False, footbridge=False)
    cache = config.parent / "work" / "osrm-cache"
    assert len(list(cache.iterdir())) == 2
    status, printed = hhc("roads", other, "--config", config)

    assert status == 0 and "3 of 3, on foot" in printed and "Getting" not in printed
    assert list(cache.iterdir()) == []
    assert len(list((config.parent / "roads").glob("map-*"))) == 1
    assert planned(hhc, config) == {("Dee", "car"): "CBA"}


def test_the_embedded_dag_uses_the_map(hhc, config, tmp_path):
    plan = planned(hhc, config, "--home", tmp_path / "home", command="nightly")
    assert plan == {("Dee", "car"): "AB", ("Wyn", "foot"): "C"}


def test_the_report_follows_the_roads_and_so_does_a_repair_s_without_the_settings(hhc, config):
    def metres(data):
        roads = [list(zip(road[2::2], road[3::2], strict=True)) for road in data["roads"]]
        return sum(abs(complex(*step)) for road in roads for step in road)

    planned(hhc, config)
    data = drawn(config)
    assert metres(data) == pytest.approx(4000 + 2 * 350, rel=0.01)
    assert [nurse["travels"] for nurse in data["nurses"]] == ["by car", "on foot"]
    spots = {(round(p["x"] * 100), round(p["y"] * 100)) for p in data["places"]}
    assert {(round(road[0] / 10), round(road[1] / 10)) for road in data["roads"]} == spots

    absent = ["--date", DATE, "--from", "07:00", "--absent", "Wyn"]
    status, printed = hhc("replan", "--out", config.parent / "out", *absent)

    assert status == 0, printed
    assert metres(drawn(config)) == pytest.approx(4000 + 2 * 17_150, rel=0.01)


def test_a_nurse_who_takes_to_her_bike_gets_its_times_from_the_map(hhc, config):
    planned(hhc, config)
    out = config.parent / "out"
    wyn = read_run(out, DATE).day.nurse["Wyn"]
    said = [EditNurse(wyn, replace(wyn, mode="bike"))]

    run = propose(load_settings(config), current_edition(out, DATE), said, ticks(420)).run

    cycling, _ = read(config, nurses=NURSES.replace("walks", "bike"))
    assert run.day.travel_of("Wyn") == cycling.travel_of("Wyn")


def test_each_mode_has_its_own_ways_and_parking(config):
    day, findings = read(config, {"parking_min": {"foot": 2}})
    car, foot = day.travel_of("Dee"), day.travel_of("Wyn")

    assert problems(findings) == ()
    assert foot.between("depot", "A") == foot.between("A", "depot")
    assert foot.between("depot", "A") == pytest.approx(ticks(6 + 2), rel=0.01)  # 500 m at 5 km/h
    assert car.between("A", "depot") > 6 * car.between("depot", "A")


def test_a_place_off_the_map_is_set_aside_and_one_off_a_mode_s_roads_is_left_to_others(config):
    day, findings = read(config, {"max_snap_m": 80}, Sea=(-3000, 500), Boat=(1100, 0))

    assert [lost.visit_id for lost in day.set_aside] == ["Sea"]
    assert ("locations", 7, "lat") in places(findings, "error")
    assert re.search(r"nearest road on the map town.osm.pbf is [23],\d\d\d m", warned(findings))
    assert 'Nobody goes by car to or from "Boat"' in warned(findings)
    assert day.travel_of("Dee").between("depot", "Boat") is None
    assert day.travel_of("Wyn").between("home", "Boat") == pytest.approx(2400, rel=0.05)
