import pytest

from hhc_cp.diagnosis import blame
from hhc_cp.domain import Rules
from tests.builders import day, nurse, shift, visit

SERVE_ALL = {"allow_unserved": False}


@pytest.mark.parametrize(
    ("nurses", "visits", "rules", "words"),
    [
        ([nurse("N")], [visit("V", "B")], SERVE_ALL, "Visit V cannot be served"),
        (
            [nurse("N"), nurse("M", "A", shift(2000))],
            [visit("V"), visit("W")],
            {"every_nurse_works": True},
            "Nurse M can make none",
        ),
        ([nurse("N"), nurse("M")], [visit("V")], {"every_nurse_works": True}, "All 2 nurses"),
        (
            [nurse("N", "AB")],
            [visit("V"), visit("W", "B")],
            {"leave_skill_unused": True, **SERVE_ALL},
            "Nurse N must leave a skill unused",
        ),
        (
            [nurse("N", "AB"), nurse("M", "C")],
            [visit("V", patient="P"), visit("W", "B", patient="P")],
            {"repeat_visits": False, **SERVE_ALL},
            "V and W to one patient need 2 different nurses",
        ),
    ],
)
def test_the_cause_is_named_only_under_the_rule_that_makes_it_one(nurses, visits, rules, words):
    (sentence,) = blame(day(nurses, visits), Rules(**rules))
    assert words in sentence
    assert blame(day(nurses, visits), Rules()) == []
