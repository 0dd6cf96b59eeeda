"""What is advised on days with a planted answer."""

from dataclasses import replace
from datetime import date, timedelta

from hhc_cp.advice.changes import Release, Train
from hhc_cp.advice.hours import Hours
from hhc_cp.advice.ideas.training import trainings
from hhc_cp.advice.trials import Baseline
from hhc_cp.advice.wording import Wording
from hhc_cp.domain import RULE_SETS
from hhc_cp.domain.units import cost_minutes, minutes, points, ticks
from tests.advice.days import advice_on, at, balanced, bottleneck, morning, of_kind, run_of
from tests.builders import DATE, day, nurse, shift, visit, with_mode


def figures(effect):
    return effect.unserved, cost_minutes(effect.cost), points(effect.downgrading)


def hours(start, end):
    return Hours(ticks(start), ticks(end))


def test_a_planted_bottleneck_is_found_and_training_ranks_above_hiring():
    advice = advice_on(bottleneck(), bottleneck())
    train, add = advice.advised
    assert train.change == Train("Bob", "B")
    assert (figures(train), len(train.helped)) == ((-2, 20, 0), 2)
    assert (add.change.skills, add.change.hours) == (("B",), hours(510, 630))
    assert (figures(add), minutes(add.rostered)) == ((-2, 40, 0), 240)


def test_no_training_is_offered_where_none_helps():
    advice = advice_on(balanced())
    assert {Train("Ann", "B"), Train("Bob", "A")} <= set(advice.tried)
    assert advice.advised == ()


def test_no_training_is_offered_where_hands_are_short_and_not_skills():
    today = balanced()
    advice = advice_on(replace(today, visits=(*today.visits, at("more", "B", 540, at="b"))))
    assert [(e.change.kind, e.unserved) for e in advice.advised] == [("add_shift", -1)]


def test_training_may_help_by_freeing_the_holder_of_a_scarce_skill():
    """Bob may not go to the B visit, but could take Ann's other one."""
    visits = [at("a", "A", 540), at("b", "B", 540, excluded_nurses=["Bob"]), at("c", "C", 620)]
    advice = advice_on(day([morning("Ann", "AB"), morning("Bob", "C")], visits))
    assert (advice.advised[0].change, advice.advised[0].unserved) == (Train("Bob", "A"), -1)


def far_village(distance):
    """Both nurses drive to one house, though either could make both calls."""
    calls = [at("a", "A", 540, at="far"), at("b", "B", 600, at="far")]
    calls += [at(f"{s}-near", s, 1000, at="depot") for s in "AB"]
    team = [nurse(id, skill, shift(400, 1100)) for id, skill in (("Ann", "A"), ("Bob", "B"))]
    return day(team, calls, journey=distance)


def test_training_that_saves_a_journey_is_advised_unless_the_saving_is_trivial():
    assert [figures(e) for e in advice_on(far_village(30)).advised] == [(0, -60, 0)] * 2
    assert advice_on(far_village(2)).advised == ()


def test_training_raises_downgrading_on_the_days_when_it_is_not_used():
    today = bottleneck()
    quiet = replace(today, visits=today.visits[1:])
    best = advice_on(today, quiet).advised[0]
    assert [points(each.downgrading) for each in best.days] == [0, 2]
    assert (best.change, best.helped) == (Train("Bob", "B"), [DATE])


def test_a_change_counts_only_on_the_days_when_its_nurse_is_rostered():
    advice = advice_on(bottleneck(), bottleneck("Di"), bottleneck())
    days = {e.change.nurse_id: (len(e.helped), len(e.days)) for e in of_kind(advice, "train")}
    assert days == {"Bob": (2, 2), "Di": (1, 1)}
    assert (advice.advised[0].change.kind, advice.advised[0].unserved) == ("add_shift", -3)


def test_one_urgent_visit_outranks_two_others():
    visits = [at("urgent", "B", 540, priority=2), at("c1", "C", 900), at("c2", "C", 1000)]
    visits += [at("a1", "A", 620), at("a2", "A", 1100)]
    advice = advice_on(day([morning("Ann", "A"), nurse("Bob", "A", shift(840, 1200))], visits))
    assert [(e.change, e.unserved, e.urgent) for e in of_kind(advice, "train")] == [
        (Train("Ann", "B"), -1, -1),
        (Train("Bob", "C"), -2, 0),
    ]


def test_a_visit_for_two_outside_all_shifts_gets_two_shifts_at_the_same_hours_each_day():
    """The clocks go forward on the first night, so 21:00 is an hour nearer to midnight."""

    def night(service_date, start):
        today = day(
            [morning("Ann", "A")], [at("a", "A", 540), at("lift", "A", start, nurses_needed=2)]
        )
        return run_of(replace(today, service_date=service_date, timezone="Europe/London"))

    advice = advice_on(night(date(2027, 3, 28), 1200), night(date(2027, 3, 29), 1260))
    assert [(Wording(advice).change(e.change), e.unserved) for e in advice.advised] == [
        ("Add 2 shifts, 20:30–22:30, with A, from depot", -2)
    ]


def test_a_new_nurse_gets_about_as_the_team_does():
    today = day([replace(morning("Ann", "A"), mode="bike")], [at("a", "A", 540), at("b", "A", 540)])
    (add,) = advice_on(with_mode(today, "bike", journey=25)).advised
    assert (add.change.base.mode, figures(add)) == ("bike", (-1, 50, 0))


def test_an_added_shift_asks_for_no_skill_that_serves_no_more():
    """With A as well, the new nurse would spare Bob a journey."""
    visits = [at("b1", "B", 540, at="far"), at("b2", "B", 540), at("a", "A", 600, at="far")]
    visits.append(at("b3", "B", 610, at="b2", pinned_nurses=("Ann",)))
    team = [nurse("Ann", "AB", shift(480, 720)), morning("Bob", "A")]
    advice = advice_on(day(team, [replace(v, duration=ticks(10)) for v in visits]))
    assert ("B", "A") in {getattr(change, "skills", None) for change in advice.tried}
    assert [effect.change.skills for effect in of_kind(advice, "add_shift")] == [("B",)]


def test_a_change_that_only_puts_a_more_urgent_visit_first_says_so():
    visits = [at("a", "A", 540, priority=1), at("b", "B", 540, priority=2)]
    advice = advice_on(day([morning("Ann", "A")], visits))
    assert Wording(advice).cells(*of_kind(advice, "train"))[0] == "0 (less urgent)"


def test_no_shift_is_added_to_save_less_than_it_lasts():
    """A second nurse would spare 70 minutes of lateness."""
    today = day([morning("Ann", "A")], [at("a", "A", 540), at("b", "A", 540)])
    advice = advice_on(run_of(today, rules=replace(RULE_SETS["agency"], max_late=None)))
    assert "add_shift" in {change.kind for change in advice.tried}
    assert advice.advised == ()


def spare_morning(**terms):
    """Ann could make both morning calls, at the price of a stranger. Bob's evening is needed."""
    team = [morning("Ann", "AC"), nurse("Bob", "AB", shift(480, 720), shift(1000, 1200))]
    visits = [at("c", "C", 500), at("a", "A", 620, **terms), at("b", "B", 1100)]
    return day(team, visits, roads={("c", "a"): 20})


def test_a_spare_shift_is_released_at_the_cost_of_a_stranger():
    (effect,) = of_kind(advice_on(spare_morning(preferred_nurses=["Bob"])), "release")
    assert effect.change == Release("Bob", hours(480, 720))
    assert (figures(effect), minutes(effect.rostered)) == ((0, 10, 0), -240)


def test_releasing_a_nurse_takes_her_unused_skills_with_her():
    today = day(
        [morning("Ann", "A"), morning("Bob", "BC")], [at("a", "A", 540, preferred_nurses=["Bob"])]
    )
    (effect,) = of_kind(advice_on(today), "release")
    assert (effect.change.nurse_id, figures(effect)) == ("Bob", (0, 0, -6))


def test_a_shift_that_a_pin_or_one_day_needs_is_not_released():
    assert of_kind(advice_on(spare_morning(pinned_nurses=("Bob",))), "release") == []
    quiet = spare_morning()
    busy = replace(quiet, visits=(*quiet.visits, at("both", "A", 620, at="a")))
    advice = advice_on(quiet, busy)
    assert of_kind(advice, "release") == []
    harmed = {effect.change: effect.harmed for effect in advice.rejected}
    assert harmed[Release("Bob", hours(480, 720))] == [DATE + timedelta(1)]


def test_the_papers_rules_and_shifts_without_end_get_advice_too():
    visits = [visit("a", "A", (60, 90)), visit("b", "A", (200, 230))]
    today = day([nurse("Ann", "A"), nurse("Bob", "AC")], visits)
    best = advice_on(run_of(today, rules=RULE_SETS["paper"])).advised[0]
    assert best.change == Release("Bob", Hours(0, None))
    assert minutes(best.rostered) == -180


def test_in_a_large_team_the_nurse_with_time_to_spare_is_the_first_guess():
    busy = [morning(f"N{n}", "A") for n in range(30)]
    visits = [visit(f"a{n}", "A", (500, 500), 200, pinned_nurses=(f"N{n}",)) for n in range(30)]
    today = day([*busy, morning("Zoe", "A")], [*visits, at("b", "B", 540)])
    assert trainings([Baseline.of(run_of(today))])[0] == Train("Zoe", "B")
