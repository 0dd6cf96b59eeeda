import json
from copy import deepcopy

import pytest

from hhc_cp.domain import Location
from hhc_cp.errors import InputRefusedError
from hhc_cp.intake import input_files, read_day
from hhc_cp.intake.udine import read_instance, solution_json
from hhc_cp.settings import Settings
from tests import builders as b

INSTANCE = {
    "services": [{"id": "A", "default_duration": 11}, {"id": "B", "default_duration": 20}],
    "caregivers": [{"id": f"c{n}", "abilities": ["A", "B"]} for n in (1, 2, 3)],
    "central_offices": [{"id": "d", "location": [12.5, 41.9]}],
    "patients": [
        {
            "id": "p1",
            "time_window": [28, 148],
            "required_caregivers": [{"service": "A"}, {"service": "B", "duration": 5}],
            "synchronization": {"type": "simultaneous"},
        },
        {
            "id": "p2",
            "time_window": [0, 60],
            "required_caregivers": [{"service": "B"}, {"service": "A"}],
            "synchronization": {"type": "sequential", "distance": [49, 98]},
        },
    ],
    "distances": [[0, 1.001, 2], [3, 0, 4], [5, 6, 0]],
}


def read(instance):
    return read_instance(json.dumps(instance).encode(), b.DATE, "UTC")


def test_a_patients_second_service_follows_the_first():
    assert read(INSTANCE).visits == (
        b.visit("p1-A", "A", (28, 148), 11, "p1"),
        b.visit("p1-B", "B", (28, 148), 5, "p1", follows="p1-A", max_gap=0),
        b.visit("p2-B", "B", (0, 60), 20, "p2"),
        b.visit("p2-A", "A", (0, 60), 11, "p2", follows="p2-B", min_gap=49, max_gap=98),
    )


def test_a_file_is_a_day_with_rounded_distances_and_no_weights(tmp_path):
    file = tmp_path / "day.json"
    file.write_text(json.dumps(INSTANCE), "utf-8-sig")
    day, findings = read_day(file, b.DATE, Settings())
    assert day.travel.between("d", "p1") == 1001  # 1.001 * 1000 is 1000.99999...
    assert day.nurses[0] == b.nurse("c1", "AB", b.shift(home="d"))
    assert (day.total_weight, findings, input_files(file)) == (0, (), [file])


def test_locations_are_coordinates_only_in_an_instance_with_an_area():
    assert read(INSTANCE).travel.locations[0] == Location("d")
    assert read(INSTANCE | {"area": [12, 42]}).travel.locations[0] == Location("d", 41.9, 12.5)


def test_a_solution_has_a_route_for_every_caregiver():
    plan = b.plan(b.route("c3", ("p1-B", 30.001)), b.route("c1", ("p2-B", 2), ("p1-A", 30.001)))

    def stop(*values):
        return dict(
            zip(("arrival_time", "departure_time", "patient", "service"), values, strict=True)
        )

    assert solution_json(read(INSTANCE), plan) == {
        "global_ordering": ["p2", "p1"],
        "routes": [
            {
                "caregiver_id": "c1",
                "locations": [stop(2, 22, "p2", "B"), stop(30.001, 41.001, "p1", "A")],
            },
            {"caregiver_id": "c2", "locations": []},
            {"caregiver_id": "c3", "locations": [stop(30.001, 35.001, "p1", "B")]},
        ],
    }


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        ("patients", "time_window", [60, 0]),
        ("patients", "time_window", None),
        ("patients", "required_caregivers", [{"service": "Z"}]),
        ("patients", "synchronization", None),
        ("patients", "synchronization", {"type": "sequential"}),
        ("patients", "incompatible_caregivers", ["c1"]),
        ("caregivers", "abilities", ["Z"]),
    ],
)
def test_a_fault_is_a_finding_with_its_place(table, key, value):
    instance = deepcopy(INSTANCE)
    instance[table][1][key] = value
    with pytest.raises(InputRefusedError) as refused:
        read(instance)
    assert [(f.table, f.row, f.column) for f in refused.value.findings] == [(table, 2, key)]


@pytest.mark.parametrize(
    "data",
    [
        b'{"patients": [',
        b"[]",
        b"\xe9",
        b"[" * 10_000,
        json.dumps(INSTANCE | {"distances": [[0]]}).encode(),
        json.dumps(INSTANCE | {"caregivers": INSTANCE["caregivers"] * 2}).encode(),
        json.dumps(INSTANCE).replace("1.001", "NaN").encode(),
    ],
    ids=["cut", "list", "bytes", "deep", "matrix", "twins", "nan"],
)
def test_malformed_json_is_refused_with_findings(data):
    with pytest.raises(InputRefusedError) as refused:
        read_instance(data, b.DATE, "UTC")
    assert {finding.severity for finding in refused.value.findings} == {"fatal"}
