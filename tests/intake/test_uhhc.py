import copy
import json
from itertools import pairwise

import pytest

from hhc_cp.errors import InputRefusedError
from hhc_cp.intake.udine import read_instance
from hhc_cp.publishing import read_run
from tests.builders import DATE
from tests.intake.test_udine import INSTANCE as CLASSIC

WEIGHTS = {
    "travel_time": 2,
    "total_tardiness": 3,
    "highest_tardiness": 1,
    "total_waiting_time": 4,
    "total_extra_time": 5,
    "max_idle_time": 6,
    "caregiver_preferences": 7,
    "optional_patients": 30,
    "missed_lunch_break": 50,
}


def patient(number, services, *windows, **more):
    return {
        "id": f"p{number}",
        "distance_matrix_index": number,
        "required_services": [{"service": service} for service in services],
        "time_windows": [{"start": start, "end": end} for start, end in windows],
    } | more


INSTANCE = {
    "metadata": {"cost_components": WEIGHTS, "time_window_met": "at_service_end"},
    "terminal_points": [{"id": "d", "distance_matrix_index": 0}],
    "services": [{"id": "a", "default_duration": 20}, {"id": "b", "default_duration": 30}],
    "caregivers": [
        {
            "id": f"c{number}",
            "abilities": abilities,
            "departing_point": "d",
            "arrival_point": "d",
            "working_shift": {"start": 0, "end": 150},
            "lunch_break": number < 2,
        }
        for number, abilities in enumerate([["a", "b"], ["a", "b"], []])
    ],
    "patients": [
        patient(1, "ab", (10, 60), synchronization={"type": "simultaneous"}),
        patient(2, "a", (20, 35), (110, 140), preferred_caregivers=["c2"]),
        patient(3, "ab", (60, 100), optional=True),
        patient(4, "b", (100, 120), incompatible_caregivers=["c0"]),
    ],
    "distances": [[0 if i == j else 5 + 3 * i + j for j in range(5)] for i in range(5)],
    "lunch_breaks": {"start": 40, "end": 110, "min_duration": 15},
}


def priced(solution):
    """A solution's cost by the format's own description, with nothing of the planner's."""
    patients = {each["id"]: each for each in INSTANCE["patients"]}
    amounts, lates, idles, served = dict.fromkeys(WEIGHTS, 0), [0], [], set()
    for caregiver, route in zip(INSTANCE["caregivers"], solution["routes"], strict=True):
        stops = route.get("locations", [])
        places = [0, *(patients[stop["patient"]]["distance_matrix_index"] for stop in stops), 0]
        legs = [INSTANCE["distances"][i][j] for i, j in pairwise(places)]
        waits = [
            after["arrival_time"] - before["departure_time"] - leg
            for (before, after), leg in zip(pairwise(stops), legs[1:], strict=False)
        ]
        assert min(waits, default=0) >= 0
        lunches = [stop["service"] == "lunch_break" for stop in stops]
        out = stops[0]["arrival_time"] - legs[0] if stops else 150
        back = stops[-1]["departure_time"] + legs[-1] if stops else 150
        idles.append(out + max(0, 150 - back) + sum(waits))
        amounts["travel_time"] += sum(legs)
        amounts["total_waiting_time"] += sum(waits[1:] if lunches[:1] == [True] else waits)
        amounts["total_extra_time"] += max(0, back - 150)
        amounts["missed_lunch_break"] += caregiver["lunch_break"] and not any(lunches)
        for stop in (stop for stop in stops if stop["service"] != "lunch_break"):
            who = patients[stop["patient"]]
            opened = [w for w in who["time_windows"] if w["start"] <= stop["arrival_time"]]
            lates.append(max(0, stop["departure_time"] - opened[-1]["end"]))
            amounts["caregiver_preferences"] += "preferred_caregivers" in who
            served.add(who["id"])
    amounts |= {"total_tardiness": sum(lates), "highest_tardiness": max(lates)}
    amounts |= {"max_idle_time": max(idles), "optional_patients": len(patients) - len(served)}
    return sum(WEIGHTS[name] * amount for name, amount in amounts.items())


def test_an_instance_is_planned_under_its_own_weights(hhc, tmp_path):
    (tmp_path / "i.json").write_text(json.dumps(INSTANCE))
    (tmp_path / "s.toml").write_text("[solve]\niterations = 2000\n")
    options = "--config", tmp_path / "s.toml", "--date", DATE, "--rules", "uhhc"
    assert hhc("plan", tmp_path / "i.json", "--out", tmp_path / "out", *options)[0] in (0, 4)
    solution = json.loads((tmp_path / "out" / str(DATE) / "solution.json").read_text())
    point = read_run(tmp_path / "out", DATE).chosen
    assert point.status == "optimal"
    assert priced(solution) == solution["cost"]["objective"] == point.score.cost / 100_000
    assert solution["routes"][2] == {"caregiver_id": "c2"}
    assert "lunch_break" in json.dumps(solution["routes"])


def changed(instance, path, value):
    instance = target = copy.deepcopy(instance)
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = value
    return json.dumps(instance).encode()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (
            changed(INSTANCE, ["metadata", "cost_components", "workload_balance"], 1),
            "workload_balance",
        ),
        (changed(INSTANCE, ["metadata", "cost_components", "total_extra_time"], "HARD"), "as HARD"),
        (changed(CLASSIC, ["lunch_breaks"], INSTANCE["lunch_breaks"]), "lunch_breaks"),
        (changed(INSTANCE, ["patients", 0, "distance_matrix_index"], 9), "outside the matrix"),
        (changed(INSTANCE, ["caregivers", 0, "departing_point"], "x"), "is not defined"),
        (changed(INSTANCE, ["patients", 0, "mood"], "good"), "is not read"),
    ],
)
def test_what_would_go_unheeded_is_refused_in_one_line(data, words):
    with pytest.raises(InputRefusedError) as refusal:
        read_instance(data, DATE, "UTC")
    assert [words in finding.message for finding in refusal.value.findings] == [True]
