"""Each rule is shown at its boundary: one plan that only just obeys it, and one that does not."""

import pytest

from hhc_cp.checker import check
from hhc_cp.domain import Rules, Score
from tests.builders import day, nurse, plan, route, shift, visit

EXACT = Rules(whole_minutes=False)
ONE, TWO = [nurse("N")], [nurse("N"), nurse("M")]
PAIR = [visit("V"), visit("W")]
RESTING = [nurse("N", "A", shift(end=300, rest=(30, 100, 120)))]
LINKED = [visit("V"), visit("W", follows="V", min_gap=30, max_gap=60)]


def v_at(start, **fields):
    return [route("N", ("V", start), **fields)]


def both_at(v, w, **fields):
    return [route("N", ("V", v), ("W", w), **fields)]


def apart(v, w):
    return [route("N", ("V", v)), route("M", ("W", w))]


def together(first, second):
    return [route("N", ("V", first)), route("M", ("V", second))]


def by_m():
    return [route("M", ("V", 10))]


# The rule, the day, the rules, routes that obey, routes that do not. Journeys and visits take 10.
CASES = [
    ("unknown_nurse", day(ONE, PAIR), EXACT, v_at(10), by_m()),
    ("unknown_nurse", day(ONE, PAIR), EXACT, v_at(10), v_at(10, shift=1)),
    ("unknown_visit", day(ONE, PAIR[:1]), EXACT, v_at(10), both_at(10, 30)),
    ("two_routes", day(ONE, PAIR), EXACT, both_at(10, 99), [*v_at(10), route("N", ("W", 99))]),
    ("no_road", day(ONE, PAIR, {("V", "W"): None}), EXACT, v_at(10), both_at(10, 99)),
    ("no_road", day(ONE, PAIR, {("V", "depot"): None}), EXACT, both_at(10, 99), v_at(10)),
    ("shift_start", day([nurse("N", "A", shift(50))], PAIR), EXACT, v_at(60), v_at(59.999)),
    ("shift_end", day([nurse("N", "A", shift(end=50))], PAIR), EXACT, v_at(30), v_at(30.001)),
    ("travel", day(ONE, PAIR), EXACT, both_at(10, 30), both_at(10, 29.999)),
    ("travel", day(ONE, PAIR, {("W", "V"): 1}), EXACT, both_at(10, 30), both_at(10, 21)),
    ("break", day(RESTING, PAIR), EXACT, v_at(80), v_at(80.001)),
    ("break", day(RESTING, PAIR), EXACT, v_at(130), v_at(129.999)),
    ("break", day(ONE, PAIR), EXACT, v_at(10), v_at(10, break_start=100)),
    *(
        (
            "break",
            day(RESTING, PAIR),
            EXACT,
            both_at(*ok, break_start=a),
            both_at(*bad, break_start=b),
        )
        for ok, a, bad, b in [
            ((10, 200), 100, (10, 200), 99.999),
            ((10, 200), 120, (10, 200), 120.001),
            ((100, 200), 110, (100, 200), 109.999),
            ((90, 140), 100, (90, 139.999), 100),
            ((10, 140), 110, (10, 139.999), 110),
        ]
    ),
    (
        "break",
        day([nurse("N", "A", shift(end=140, rest=(30, 100, 120)))], PAIR),
        EXACT,
        v_at(90, break_start=105),
        v_at(90.001, break_start=105),
    ),
    ("nurses_needed", day(TWO, [visit("V", nurses_needed=2)]), EXACT, together(10, 10), v_at(10)),
    ("nurses_needed", day(TWO, PAIR), EXACT, v_at(10), together(10, 10)),
    (
        "nurses_needed",
        day(TWO, [visit("V", duration=0, nurses_needed=2)]),
        EXACT,
        together(10, 10),
        [route("N", ("V", 10), ("V", 10))],
    ),
    (
        "same_start",
        day(TWO, [visit("V", nurses_needed=2)]),
        EXACT,
        together(10, 10),
        together(10, 10.001),
    ),
    ("skill", day([nurse("N"), nurse("M", "B")], PAIR), EXACT, v_at(10), by_m()),
    ("excluded", day(TWO, [visit("V", excluded_nurses="M")]), EXACT, v_at(10), by_m()),
    ("pinned_nurse", day(TWO, [visit("V", pinned_nurses=("N",))]), EXACT, v_at(10), by_m()),
    ("pinned_start", day(ONE, [visit("V", pinned_start=20)]), EXACT, v_at(20), v_at(20.001)),
    ("window", day(ONE, [visit("V", window=(20, 40))]), EXACT, v_at(20), v_at(19.999)),
    ("window", day(ONE, [visit("V", window=(20, 40))]), EXACT, v_at(40), v_at(40.001)),
    ("window", day(ONE, [visit("V", window=(20, 40))]), Rules(max_late=5000), v_at(45), v_at(46)),
    ("window", day(ONE, [visit("V", window=(20, 40))]), Rules(max_late=None), v_at(999), v_at(19)),
    ("whole_minutes", day(ONE, PAIR), Rules(), v_at(11), v_at(10.5)),
    ("link", day(TWO, LINKED), EXACT, apart(10, 40), apart(10, 39.999)),
    ("link", day(TWO, LINKED), EXACT, apart(10, 70), apart(10, 70.001)),
    ("link", day(TWO, LINKED), EXACT, v_at(10), [route("N", ("W", 40))]),
    ("max_visits", day([nurse("N", max_visits=1)], PAIR), EXACT, v_at(10), both_at(10, 30)),
    (
        "max_visits",
        day([nurse("N", "A", shift(0, 50), shift(60), max_visits=1)], PAIR),
        EXACT,
        v_at(10),
        [*v_at(10), route("N", ("W", 70), shift=1)],
    ),
    ("unserved", day(ONE, PAIR), Rules(allow_unserved=False), both_at(10, 30), v_at(10)),
    (
        "every_nurse_works",
        day(TWO, PAIR),
        Rules(every_nurse_works=True),
        apart(10, 10),
        both_at(10, 30),
    ),
    (
        "leave_skill_unused",
        day([nurse("N", "AB")], [visit("V"), visit("W", "B")]),
        Rules(leave_skill_unused=True),
        v_at(10),
        both_at(10, 30),
    ),
    (
        "repeat_visits",
        day(TWO, [visit("V", patient="P"), visit("W", patient="P")]),
        Rules(repeat_visits=False),
        apart(10, 10),
        both_at(10, 30),
    ),
]


@pytest.mark.parametrize(
    ("rule", "today", "rules", "good", "bad"), CASES, ids=[c[0] for c in CASES]
)
def test_a_breach_is_caught_and_the_boundary_is_accepted(rule, today, rules, good, bad):
    assert check(today, rules, plan(*good)).breaches == ()
    assert [breach.rule for breach in check(today, rules, plan(*bad)).breaches] == [rule]


def test_every_breach_is_reported_not_only_the_first():
    today = day([nurse("N", "B", max_visits=1)], [visit("V", window=(50, 60)), visit("W")])
    found = [breach.rule for breach in check(today, Rules(), plan(*both_at(5, 6))).breaches]
    assert sorted(found) == ["max_visits", "shift_start", "skill", "skill", "travel", "window"]


def test_the_score_is_as_worked_out_by_hand():
    visits = [
        visit("V", window=(0, 12), nurses_needed=2, preferred_nurses="N"),
        visit("W", "B", window=(0, 35)),
        visit("X", priority=1),
    ]
    nurses = [nurse("N", "ABC"), nurse("M", "AB"), nurse("idle", "AC")]
    today = day(nurses, visits, {("V", "W"): 2.5, ("W", "depot"): 7})
    rules = Rules(max_late=None, late_price=200, worst_late_price=50)
    verdict = check(today, rules, plan(*both_at(15, 40), route("M", ("V", 15))))
    travel = (10 + 2.5 + 7) + (10 + 10)
    cost = travel + 10 + 2 * (3 + 5) + 0.5 * 5  # One stranger; V is late once, for both nurses.
    downgrading = 4 + 2 + (1 + 4)
    assert verdict.breaches == ()
    assert verdict.score == Score((1, 0), cost * 100_000, downgrading * 100, travel * 1000)
