"""What the page says without its scripts. tests/browser/ has what it does with them."""

import re
from dataclasses import replace
from datetime import date
from html import unescape

import pytest

from hhc_cp.domain import Choice, Unserved
from hhc_cp.report import render_report
from hhc_cp.report.wording import percent
from tests.builders import day, nurse, plan, route, visit
from tests.report.runs import (
    AWKWARD,
    agency_run,
    awkward_run,
    bare_run,
    night_run,
    run_of,
    three_point_run,
    walkers_run,
)


def markup(run):
    return render_report(run).partition("<main>")[2].partition("</main>")[0]


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", "", re.sub(r"</(t[dh]|dt|b)>", " ", html))).split())


def section(run, id):
    return words(re.search(rf'<section id="{id}".*?</section>', markup(run), re.DOTALL)[0])


def test_the_summary_sets_the_chosen_plan_against_the_least_travel_plan():
    summary = section(three_point_run(), "summary")
    assert summary.startswith("All 5 visits are served. 2 nurses will see 3 patients.")
    assert "The chosen plan is point 2 of 3." in summary
    assert "Against the least-travel plan it adds 20 min of travel (50%) and saves" in summary
    assert "4 points of downgrading (67%)" in summary
    assert "It is the knee of the front." in summary
    assert "at most 20.0% above the best possible" in summary
    assert "1 solve failed (epsilon 4)" in summary
    assert "estimate" not in summary


def test_choosing_the_least_travel_plan_says_what_could_be_saved():
    run = three_point_run()
    summary = section(replace(run, choice=replace(run.choice, point=1)), "summary")
    assert "Up to 6 points of downgrading could be saved, for 40 min more." in summary
    assert "proven best" in summary


def test_a_priced_difference_is_told_apart_from_travel():
    roster = [nurse("N1", "AB"), nurse("N2", "A")]
    a_day = day(roster, [visit("P1", preferred_nurses=["N1"]), visit("P2"), visit("P3", "B")])
    alone = plan(route("N1", ("P1", 10), ("P2", 30), ("P3", 50)))
    shared = plan(route("N1", ("P2", 10), ("P3", 30)), route("N2", ("P1", 10)))
    run = run_of(a_day, alone, shared, chosen=2)
    summary = section(run, "summary")
    assert "Against the least-cost plan it costs 20 min more" in summary
    assert "Its travel alone is 10 min more." in summary


def test_an_agency_day_shows_cost_lateness_and_known_nurses():
    summary = section(agency_run(), "summary")
    assert "3 of 5 visits are served. 2 are not." in summary
    assert "There is one plan" in summary
    assert "cost 92 min" in summary  # 70 of travel, 12 late, 10 for a nurse not preferred
    assert "1 visit planned late, by up to 12 min. 1 visit at risk" in summary
    assert "Known nurse 50%" in summary


def test_impossible_visits_stand_apart_from_those_crowded_out():
    impossible, crowded = section(agency_run(), "unserved").split("Crowded out")
    assert "P4 visit V4 C priority 2 08:00–10:00 No nurse holds C." in impossible
    assert "P5 visit V5 B 09:30 Both holders of B are busy." in crowded


def test_a_repaired_day_claims_no_trade_off():
    run = agency_run()
    missed = Unserved("V5", "window_passed", "It had to start by 09:30.")
    front = replace(run.front, points=(replace(run.chosen, unserved=(missed,)),))
    run = replace(run, front=front, choice=Choice(1, "replan", "One absence.", "kim"))
    assert "This is a repair of the published plan" in section(run, "summary")
    assert "Repaired by kim: One absence." in section(run, "summary")
    assert "Impossible today" in section(run, "unserved")
    assert "epsilon" not in markup(run)


def test_estimated_travel_is_marked():
    run = three_point_run()
    run = replace(run, day=replace(run.day, travel=replace(run.day.travel, source="estimate")))
    assert "Travel times are estimates" in section(run, "summary")
    assert "(estimate)" in section(run, "sheets")


def test_the_sensitivity_table_gives_each_epsilon_its_cost_and_the_downgrading_used():
    text = section(three_point_run(), "sensitivity")
    assert "It matters from 0 to 6, over which travel falls from 80 to 40 min." in text
    assert (
        "0 80.000 0 3 best found 3 60.000 2 2 best found 4 – – – solve failed 9 40.000 6 1 proven"
    ) in text


@pytest.mark.parametrize(
    ("bound", "expected"),
    [(100, "than 1: that is proven"), (50, "found is 1; the least possible is no lower than 0.5")],
)
def test_the_least_downgrading_stands_beside_its_bound(bound, expected):
    run = agency_run()
    run = replace(run, front=replace(run.front, downgrading_bound=bound))
    assert expected in section(run, "sensitivity")


def test_a_point_that_serves_other_patients_says_whom_it_leaves_out():
    a_day = day(
        [nurse("N1", "AB")],
        [visit("P1", "A", (20, 20)), visit("P2", "B", (20, 20))],
        {("depot", "P2"): 15},
    )
    run = run_of(a_day, plan(route("N1", ("P1", 20))), plan(route("N1", ("P2", 20))))
    assert "leaves out P1 (A)." in section(run, "trade-off")


def test_a_day_sheet_has_both_shifts_the_break_and_the_colleague():
    sheets = section(agency_run(), "sheets")
    assert "No visits today: Cy." in sheets
    assert (
        "07:50 Leave depot "
        "08:00–08:30 P1 A visit V1 08:00–08:20 10 min "
        "08:35–09:05 Break, after 5 min of the journey "
        "09:30–09:50 P2 B visit V2 09:30–10:00 5 min then wait 20 min With Bob "
        "10:00 Arrive at depot, after a journey of 10 min "
        "16:32 Leave home "
        "16:42–16:57 P3 A visit V3 16:00–16:30 10 min "
        "12 min late · At least 240 min after A (V1) starts "
        "17:07 Arrive at home"
    ) in sheets


def test_the_hour_that_comes_twice_names_its_zone():
    sheets = section(night_run(), "sheets")
    assert "02:30 (+1) CEST–02:40 (+1) CEST P2" in sheets
    assert "02:30 (+1) CET–02:40 (+1) CET P3" in sheets


def test_the_hour_that_is_skipped_is_not_shown():
    a_day = day([nurse("N")], [visit("P1", duration=30)])
    a_day = replace(a_day, service_date=date(2027, 3, 28), timezone="Europe/Rome")
    assert "01:50–03:20 P1" in section(run_of(a_day, plan(route("N", ("P1", 110)))), "sheets")


@pytest.mark.parametrize("roster", [[], [nurse("N")]])
def test_an_empty_day_is_a_short_page_without_scripts(roster):
    run = run_of(day(roster, []), plan())
    assert "No visits are requested" in section(run, "summary")
    assert "<script" not in render_report(run)


def test_a_day_on_which_nobody_can_be_served_says_so():
    left = [Unserved("P1", "no_skill", "No nurse holds B.")]
    run = run_of(day([nurse("N")], [visit("P1", "B")]), plan(), unserved=left)
    assert "No visit can be served." in section(run, "summary")
    assert "No nurse holds B." in section(run, "unserved")


def test_findings_follow_the_summary_and_name_their_place():
    run = awkward_run()
    assert re.findall(r'<section id="(.*?)"', markup(run))[:3] == [
        "summary",
        "unserved",
        "findings",
    ]
    assert "error visits, row 7, <q>column</q> <script>alert(1)</script>" in section(
        run, "findings"
    )


def test_users_text_is_never_markup():
    html = markup(awkward_run())
    assert all(text in words(html) for text in AWKWARD)
    assert not re.search(r"<(u|s|q|em|h1|img|script|!--)\b|<b>P1</b>|<i>Ann", html)


def test_only_all_and_none_read_as_all_and_none():
    shares = [0, 0.0001, 0.004, 0.996, 0.9999, 1]
    expected = ["0%", "under 0.1%", "0.4%", "99.6%", "over 99.9%", "100%"]
    assert [percent(share) for share in shares] == expected


def test_a_day_with_no_services_or_depot_shows_neither_and_no_trade_off():
    run = bare_run()
    assert re.findall(r'<section id="([\w-]+)"', markup(run)) == [
        *["summary", "unserved", "findings", "as-read", "schedule", "routes", "sheets"]
    ]
    assert not re.search(r"owngrading|any care|no base|Leave|Arrive", markup(run))
    assert "08:00–08:30 P1 V1 08:00–10:00 first visit" in section(run, "sheets")


def test_how_the_day_was_read_stands_apart_from_what_needs_a_look():
    run = bare_run()
    assert section(run, "as-read") == "The day as it was read Visits From calls.csv."
    assert "calls.csv" not in section(run, "findings")
    assert "1 warning about the data" in section(run, "summary")


def test_an_empty_day_is_not_shown_as_a_success():
    assert 'class="headline warn"' in markup(run_of(day([nurse("Ann", "A")], []), plan()))


def test_each_nurse_s_mode_is_shown_and_only_the_estimated_one_is_marked():
    run = walkers_run()
    assert "Travel times by car are estimates" in section(run, "summary")
    sheets = section(run, "sheets")
    assert "by car (estimate)" in sheets and "on foot" in sheets and sheets.count("(estimate)") == 1
    assert "straight lines elsewhere" in section(run, "routes")
