import pytest

from hhc_cp.report.outcome import outcome_of
from hhc_cp.report.skills import skills
from tests.builders import day, nurse, plan, route, visit
from tests.report.runs import agency_run, run_of


def verdicts(run):
    return {s.service.id: (s.verdict, s.why) for s in skills(outcome_of(run, run.chosen))}


def test_skills_behind_unserved_visits_are_scarce_and_idle_ones_surplus():
    assert verdicts(agency_run()) == {
        "A": ("surplus", "Half or more of its holders do not use it in this plan."),
        "B": ("scarce", "1 visit needing it found no room."),
        "C": ("scarce", "Too few nurses hold it for 1 visit."),
    }


def test_a_sole_holder_is_scarce_and_more_holders_than_visits_are_surplus():
    roster = [nurse("N1", "ABC"), nurse("N2", "BC"), nurse("N3", "B")]
    calls = [visit("V1", "A"), visit("V2", "B"), visit("V3", "C", nurses_needed=2)]
    routes = route("N1", ("V1", 10), ("V3", 50)), route("N2", ("V2", 10), ("V3", 50))
    assert verdicts(run_of(day(roster, calls), plan(*routes))) == {
        "A": ("scarce", "One nurse holds it: an absence leaves 1 visit uncovered."),
        "B": ("surplus", "With 1 visit, any plan leaves it unused by 2 or more."),
        "C": ("balanced", "Every holder uses it."),
    }


@pytest.mark.parametrize(("others", "verdict"), [([nurse("N3", "B")], "scarce"), ([], "balanced")])
def test_a_skill_that_fills_its_holders_days_is_scarce_unless_all_hold_it(others, verdict):
    roster = [nurse("N1", "ABC"), nurse("N2", "ABC"), *others]
    calls = [visit("V1", "A", duration=300), visit("V2", "A", duration=300)]
    run = run_of(day(roster, calls), plan(route("N1", ("V1", 10)), route("N2", ("V2", 10))))
    assert verdicts(run)["A"][0] == verdict
