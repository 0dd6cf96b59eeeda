import pytest

from tests.intake.days import CLEAN_DAY, LOCATIONS, places, read, read_whole, refusal, said


def test_without_a_matrix_or_a_server_times_are_marked_as_estimates(tmp_path):
    settings = {"travel": {"detour_factor": 1.5, "speed_kmh": 45}}
    day, findings = read_whole(tmp_path, settings, travel=None, locations=LOCATIONS)
    # A tenth of a degree of latitude is 11.1195 km; of longitude, that times cos 46° = 0.69466.
    assert day.travel.between("depot", "007") == pytest.approx(22_239, abs=1)
    assert day.travel.between("1001", "depot") == pytest.approx(15_449, abs=1)
    assert day.travel.source == "estimate"
    assert "estimates" in said(findings, "travel")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("13.1,46.0", "Swap the two"),
        ("0,0", "no coordinates"),
        ("1,1", "km from the others"),
        ("146,13", "out of range"),
    ],
)
def test_a_place_that_cannot_be_right_is_set_aside_with_its_visit(tmp_path, row, words):
    day, findings = read(tmp_path, travel=None, locations=LOCATIONS.replace("46.0,13.1", row))
    assert places(findings, "error") == [("visits", 3, "location_id"), ("locations", 4, "lat")]
    assert words in said(findings, "locations")
    assert list(day.visit) == ["V1"]


def test_beside_a_matrix_bad_coordinates_cost_only_their_dot_on_the_map(tmp_path):
    day, findings = read(tmp_path, locations=LOCATIONS + "007,46.2,13.0\nunused,x,y\n")
    assert places(findings, "warning") == [("locations", n, "location_id") for n in (3, 5)]
    assert [place.lat for place in day.travel.locations] == [None, 46.0, 46.0]
    assert (day.travel.matrix == CLEAN_DAY.travel.matrix).all()


def test_whole_columns_swapped_are_told_by_the_time_zone(tmp_path):
    swapped = LOCATIONS.replace("lat,lon", "lon,lat")
    _, findings = read(tmp_path, {"timezone": "Europe/Rome"}, travel=None, locations=swapped)
    assert places(findings, "warning") == [("locations", 1, "lat")]


def test_a_missing_column_of_coordinates_refuses_a_day_that_needs_them(tmp_path):
    findings = refusal(tmp_path, travel=None, locations=LOCATIONS.replace("lon", "x"))
    assert places(findings, "fatal") == [("locations", 1, "lon")]
