from dataclasses import replace

import pytest

from hhc_cp.example import write_day
from hhc_cp.intake import read_day
from hhc_cp.settings import Settings, load_settings
from hhc_cp.workflow.fingerprint import day_digest
from tests import builders as b
from tests.intake.days import LOCATIONS, places, read, read_whole, said, warned, write

FOOT = "from,depot,007,1001\ndepot,0,40,50\n007,41,0,0\n1001,51,60,0\n"


def nurses(first, second, header="mode"):
    return f"nurse_id,skills,{header}\nZoé,A;B,{first}\nNA,B,{second}\n"


def modes(day):
    return [nurse.mode for nurse in day.nurses]


@pytest.mark.parametrize(
    ("header", "words", "meant"),
    [
        ("mode", ("", "On Foot"), ["car", "foot"]),
        ("Transport", ("Driver", "non-driver"), ["car", "foot"]),
        ("Mode of travel", ("E-bike", "by bicycle"), ["bike", "bike"]),
    ],
)
def test_modes_are_read_in_everyday_words(tmp_path, header, words, meant):
    tables = {"nurses": nurses(*words, header), "travel": None, "locations": LOCATIONS}
    day, findings = read(tmp_path, **tables)
    assert (modes(day), findings) == (meant, ())
    assert list(day.travel.by_mode) == sorted(set(meant))


def test_a_word_that_is_no_mode_is_warned_of_and_the_nurse_still_works(tmp_path):
    day, findings = read(tmp_path, nurses=nurses("Full time", "Bus"), travel_foot=FOOT)
    assert modes(day) == ["car", "foot"]
    assert places(findings, "warning") == [("nurses", 2, "mode"), ("nurses", 3, "mode")]
    assert "planned on foot" in said(findings, "nurses", 3)


def test_a_mode_holds_for_all_of_a_nurse_s_shifts(tmp_path):
    rows = "Zoé,A;B,07:00,08:00,\nZoé,,09:00,10:00,foot\nZoé,,11:00,12:00,bike\n"
    rows += "".join(f"N{n},B,07:00,15:00,\n" for n in range(3))
    table = f"nurse_id,skills,shift_start,shift_end,mode\n{rows}"
    day, findings = read(tmp_path, nurses=table, travel_foot=FOOT)
    assert (day.nurses[0].mode, len(day.nurses[0].shifts)) == ("foot", 2)
    assert places(findings, "error") == [("nurses", 4, "mode")]


@pytest.mark.parametrize("name", ["travel_foot.csv", "Travel walking.csv"])
def test_each_mode_may_have_its_own_matrix(tmp_path, name):
    day, findings = read(tmp_path, nurses=nurses("car", "foot"), travel_foot=(name, FOOT))
    assert findings == ()
    assert [day.travel_of(who).between("depot", "007") for who in day.nurse] == [10_500, 40_000]


def test_a_matrix_that_is_named_for_walking_is_not_taken_for_the_car_s(tmp_path):
    day, _ = read(tmp_path, nurses=nurses("car", "foot"), travel=("Walking times.csv", FOOT))
    assert [day.travel_of(who).source for who in day.nurse] == ["estimate", "matrix"]


def test_a_day_without_modes_keeps_the_matrix_that_it_had(tmp_path):
    day, findings = read(tmp_path / "lone", travel=("Walking times.csv", FOOT))
    assert (day.travel.between("depot", "007"), findings) == (40_000, ())
    day, findings = read(tmp_path / "two", spare=("Travel by car.csv", FOOT))
    assert day.travel.between("depot", "007") == 10_500 and "not read" in warned(findings)


def test_an_agency_of_walkers_needs_no_matrix_for_cars(tmp_path):
    day, findings = read(tmp_path, nurses=nurses("foot", "foot"), travel=None, travel_foot=FOOT)
    assert (day.travel.mode, day.travel.others, findings) == ("foot", (), ())


def test_a_matrix_may_cover_only_the_places_within_a_walk(tmp_path):
    near = "from,to,minutes\ndepot,007,40\n007,depot,x\n"
    day, findings = read(
        tmp_path, {"input": {"max_bad_share": 1}}, nurses=nurses("car", "foot"), travel_foot=near
    )
    assert len(day.visits) == 2 and day.travel_of("NA").between("depot", "1001") is None
    assert places(findings, "error") == [("travel_foot", 3, "minutes")]
    assert 'It lacks "1001"' in warned(findings) and '"NA" has no way on foot' in warned(findings)


@pytest.mark.parametrize("locations", [None, LOCATIONS])
def test_a_walker_never_gets_the_car_s_matrix(tmp_path, locations):
    day, findings = read(tmp_path, nurses=nurses("car", "foot"), locations=locations)
    assert [day.travel_of(who).source for who in day.nurse] == ["matrix", "estimate"]
    assert day.travel_of("NA").between("depot", "007") > 5 * 10_500
    assert "on foot are" in warned(findings) and "travel_foot" in warned(findings)


def test_parking_is_added_by_mode_between_different_places(tmp_path):
    settings = {"travel": {"parking_min": {"car": 3, "foot": 0.5}}}
    day, findings = read_whole(tmp_path, settings, nurses=nurses("car", "foot"), travel_foot=FOOT)
    # The places are 007, 1001 and depot. From the first to the second is no journey at all.
    assert day.travel.matrix.tolist() == [[0, 0, 14_000], [-1, 0, 93_000], [13_500, 41_471, 0]]
    assert day.travel_of("NA").between("depot", "007") == 40_500
    assert "3 min by car and 0.5 min on foot" in said(findings, "travel")


def test_nobody_parks_between_two_patients_of_one_house(tmp_path):
    tables = {"travel": None, "locations": LOCATIONS.replace("46.0,13.1", "46.1,13.0")}
    day, _ = read(tmp_path, {"travel": {"parking_min": {"car": 3}}}, **tables)
    assert day.travel.between("007", "1001") == 0
    assert day.travel.between("depot", "007") == pytest.approx(28_911 + 3000, abs=1)


@pytest.mark.parametrize(
    ("travel", "minutes"),
    [
        ({}, 1.3),
        ({"fitted_estimate": True}, 2.03),
        ({"fitted_estimate": True, "speed_kmh": 15}, 2.6),
    ],
)
def test_the_fitted_estimate_is_asked_for_and_gives_way_to_a_speed(tmp_path, travel, minutes):
    half_a_km = LOCATIONS.replace("46.1,", "46.0044966,")
    day, _ = read(tmp_path, {"travel": travel}, travel=None, locations=half_a_km)
    assert day.travel.between("depot", "007") == pytest.approx(minutes * 1000, abs=1)


def test_init_keeps_the_modes_and_allows_for_parking_unless_a_table_may(hhc, tmp_path):
    for name, tables in {
        "located": {"travel": None, "locations": LOCATIONS},
        "timed": {"travel_foot": FOOT},
    }.items():
        export = write(tmp_path / name, nurses=nurses("car", "walk", "Vervoer"), **tables)
        assert hhc("init", export / "agency", "--from", export)[0] == 0
        settings = load_settings(export / "agency" / "settings.toml")
        assert modes(read_day(export, b.DATE, settings)[0]) == ["car", "foot"]
        assert settings.travel.fitted_estimate
        assert bool(settings.travel.parking_min) == (name == "located")


def test_a_written_day_keeps_its_modes_and_its_digest_tells_them_apart(tmp_path):
    day = b.with_mode(b.day([b.nurse("N"), b.nurse("W", mode="foot")], [b.visit("V")]), "foot")
    write_day(day, tmp_path)
    assert day_digest(read_day(tmp_path, b.DATE, Settings())[0]) == day_digest(day)

    driving = replace(day, travel=replace(day.travel, others=()))
    assert day_digest(b.with_mode(driving, "foot", journey=31)) != day_digest(day)
    assert day_digest(b.with_mode(day, "bike")) == day_digest(day)  # Nobody cycles.
