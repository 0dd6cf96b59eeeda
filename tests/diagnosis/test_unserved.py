from dataclasses import replace

import pytest

from hhc_cp.diagnosis import IMPOSSIBLE, blame, explain_unserved, impossible_visits
from hhc_cp.domain import Rules, Unserved
from tests.brute_force import true_front
from tests.builders import day, nurse, plan, route, shift, tiny_day, visit

MORNING = nurse("N", "A", shift(480, 720))
OPEN = nurse("N")

CASES = {
    "nobody holds the skill": (day([OPEN], [visit("V", "B")]), "no_skill", "holds B"),
    "the only holder is excluded": (
        day([OPEN, nurse("M", "B")], [visit("V", excluded_nurses="N")]),
        "all_excluded",
        "N is in excluded_nurses",
    ),
    "one holder for a two-nurse visit": (
        day([OPEN], [visit("V", nurses_needed=2)]),
        "too_few_nurses",
        "only N",
    ),
    "two holders who are never on shift together": (
        day([MORNING, nurse("M", "A", shift(720))], [visit("V", nurses_needed=2)]),
        "too_few_nurses",
        "N and M",
    ),
    "a window between two minutes": (
        day([OPEN], [visit("V", window=(20.2, 20.8))]),
        "no_whole_minute",
        "Widen",
    ),
    "after every shift": (
        day([MORNING], [visit("V", window=(711, 800))]),
        "outside_shifts",
        "N works 08:00–12:00",
    ),
    "too far to arrive in time": (
        day([MORNING], [visit("V", window=(400, 489))]),
        "unreachable",
        "too far for N",
    ),
    "no road back": (
        day([OPEN], [visit("V")], {("V", "depot"): None}),
        "unreachable",
        "No road",
    ),
    "covering the whole window of the break": (
        day([nurse("N", "A", shift(rest=(30, 100, 120)))], [visit("V", "A", (90, 95), 40)]),
        "break_conflict",
        "break of N",
    ),
    "pinned to a nurse without the skill": (
        day([OPEN, nurse("M", "B")], [visit("V", pinned_nurses=("M",))]),
        "pin_conflict",
        "M lacks the skill A",
    ),
    "following an impossible visit": (
        day([OPEN], [visit("L", "B"), visit("V", follows="L")]),
        "follows_unserved",
        "follows L",
    ),
    "due before its gap is over": (
        day([OPEN], [visit("L", "A", (60, 70)), visit("V", "A", (0, 89), follows="L", min_gap=30)]),
        "link_conflict",
        "at least 30 min after L",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_an_impossible_visit_gets_its_reason(case):
    the_day, reason, words = CASES[case]
    (why,) = [u for u in explain_unserved(the_day, Rules(), plan()) if u.visit_id == "V"]
    assert why.reason == reason
    assert words in why.detail


def test_the_cases_cover_every_impossible_reason():
    assert {reason for _, reason, _ in CASES.values()} == IMPOSSIBLE


def test_a_visit_that_loses_to_another_is_crowded_out_with_what_would_help():
    the_day = day([nurse("N", max_visits=1)], [visit("V"), visit("W", patient="P")])
    (why,) = explain_unserved(the_day, Rules(), plan(route("N", ("V", 10))))
    assert (why.visit_id, why.patient_id, why.reason) == ("W", "P", "crowded_out")
    assert "raise max_visits for N" in why.detail


def test_the_follower_of_a_crowded_out_visit_is_not_impossible():
    the_day = day([OPEN], [visit("L"), visit("V", follows="L")])
    assert [u.reason for u in explain_unserved(the_day, Rules(), plan())] == ["crowded_out"] * 2


@pytest.mark.parametrize("direct", [None, 500])
@pytest.mark.parametrize(("latest", "reason"), [(30, "crowded_out"), (29, "unreachable")])
def test_a_place_may_be_reachable_only_by_way_of_another(direct, latest, reason):
    # Ten minutes to W, ten there, and ten onward.
    the_day = day([OPEN], [visit("V", window=(0, latest)), visit("W")], {("depot", "V"): direct})
    assert explain_unserved(the_day, Rules(), plan())[0].reason == reason


def test_allowed_lateness_makes_a_visit_possible():
    the_day = day([MORNING], [visit("V", window=(400, 489))])
    assert explain_unserved(the_day, Rules(max_late=1000), plan())[0].reason == "crowded_out"


def test_the_highest_priority_comes_first_and_rows_set_aside_last():
    aside = Unserved("X", "invalid_input", "No window.")
    the_day = replace(day([OPEN], [visit("V"), visit("W", priority=1)]), set_aside=(aside,))
    assert [u.visit_id for u in explain_unserved(the_day, Rules(), plan())] == ["W", "V", "X"]


def test_brute_force_cannot_serve_a_visit_that_is_called_impossible():
    reasons = set()
    for seed in range(400):
        the_day, rules = tiny_day(seed, visits=3)
        rules = replace(rules, allow_unserved=True, every_nurse_works=False)
        for visit_id, why in impossible_visits(the_day, rules, the_day.visits).items():
            reasons.add(why.reason)
            first = tuple(replace(v, priority=9 * (v.id == visit_id)) for v in the_day.visits)
            best = true_front(replace(the_day, visits=first), rules)[0]
            assert best.missed[0] == 1, (seed, why)
    assert len(reasons) >= 7


def test_brute_force_finds_no_plan_for_a_day_that_is_blamed():
    blamed = [seed for seed in range(400) if blame(*tiny_day(seed, visits=3))]
    assert len(blamed) >= 40
    assert [seed for seed in blamed if true_front(*tiny_day(seed, visits=3))] == []
