import re

import pytest
from playwright.sync_api import expect

from hhc_cp.report import render_report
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

pytestmark = pytest.mark.browser


@pytest.fixture
def show(tmp_path):
    """Opens a run's report, and fails the test if the page fetches or complains of anything."""
    trouble = []

    def open_report(page, run, scripts=True):
        file = tmp_path / "report.html"
        file.write_text(render_report(run), encoding="utf-8")
        page.on("request", lambda call: call.url == file.as_uri() or trouble.append(call.url))
        page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.goto(file.as_uri())
        if scripts:
            page.wait_for_selector("body.ready")

    yield open_report
    assert trouble == []


def centre(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def marker(page, number):
    """Where a point of the front is drawn."""
    line = page.locator("#front-chart .scatterlayer .trace").nth(1)
    return centre(line.locator(".point").nth(number - 1))


def views(page):
    drawn = ("#timeline .barlayer", "#map .scatterlayer")
    shapes = "layer => [...layer.querySelectorAll('path')].map(path => path.getAttribute('d'))"
    return [
        *(page.locator(layer).first.evaluate(shapes) for layer in drawn),
        page.locator("#skill-grid").inner_text(),
    ]


def downgrading(page):
    return page.locator("#skill-grid tfoot td").last


def pdf_pages(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))


def test_clicking_a_point_changes_every_view_and_says_how_to_publish_it(page, show):
    show(page, three_point_run())
    chosen = views(page)
    expect(downgrading(page)).to_have_text("2")

    page.mouse.click(*marker(page, 1), delay=50)
    expect(downgrading(page)).to_have_text("6")
    assert all(now != before for now, before in zip(views(page), chosen, strict=True))
    expect(page.locator("#schedule h2")).to_have_text("Schedule point 1, not published")
    expect(page.locator(".command:visible")).to_contain_text("--date 2027-03-01 --point 1 ")

    page.click("#back-to-chosen")
    expect(downgrading(page)).to_have_text("2")
    assert views(page) == chosen
    expect(page.locator(".command:visible")).to_have_count(0)


def test_the_keyboard_walks_along_the_front_and_stops_at_its_ends(page, show):
    show(page, three_point_run())
    for target, key, expected in [
        ("#front-chart", "ArrowLeft", "0"),
        ("#front-chart", "ArrowLeft", "0"),
        ("#cheaper", "Enter", "2"),
        ("#point", "ArrowUp", "6"),
    ]:
        page.press(target, key)
        expect(downgrading(page)).to_have_text(expected)


def test_a_phone_needs_no_sideways_scrolling_and_a_tap_picks_a_point(browser, show):
    screen = {"width": 360, "height": 740}
    with browser.new_context(viewport=screen, has_touch=True, is_mobile=True) as phone:
        page = phone.new_page()
        show(page, awkward_run())
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.touchscreen.tap(*marker(page, 3))
        expect(downgrading(page)).to_have_text("0")


def test_users_text_appears_as_typed_in_tables_charts_and_hovers(page, show):
    show(page, awkward_run())
    patients, nurses = AWKWARD[:3], ["<i>Ann</i>", *AWKWARD[3:]]
    for patient in patients:
        expect(page.locator("#sheets").get_by_text(patient, exact=True).first).to_be_visible()
    assert page.locator("#skill-grid tbody th").all_text_contents() == nurses
    assert page.locator("#timeline .ytick").all_text_contents()[:2] == nurses[:2]
    assert set(page.locator("#timeline .bartext").all_text_contents()) == set(patients)

    for chart, mark in [("#timeline", ".bartext"), ("#map", ".scatterlayer .point:visible")]:
        marks = page.locator(f"{chart} {mark}")
        # On the map the first four marks are the places, in grey.
        page.mouse.move(*centre(marks.nth(4 if chart == "#map" else 0)))
        hover = page.locator(f"{chart} .hovertext")
        expect(hover).to_contain_text("<b>P1</b> · <u>Wash</u>")
        expect(hover).to_contain_text("<i>Ann</i>, 08:00")

    page.select_option("#nurse", label=nurses[2])
    page.click("#leaner")
    expect(downgrading(page)).to_have_text("0")
    page.mouse.move(*centre(page.locator("#timeline .bartext")))
    expect(page.locator("#timeline .hovertext")).to_contain_text(nurses[2])


def test_the_timeline_shows_every_activity_and_one_nurse_visit_by_visit(page, show):
    show(page, agency_run())
    assert set(page.locator("#timeline-legend li").all_text_contents()) == {
        *("Care", "Care with a colleague", "Care, starting late"),
        *("Travel", "Waiting", "Break", "Start window", "Shift"),
    }
    expect(page.locator("#routes")).to_contain_text("laid out from the travel matrix")
    expect(page.locator("#map .legend")).to_contain_text("Not served")

    page.locator("#skill-grid").get_by_role("button", name="Ann").click()
    expect(page.locator("#timeline .ytick")).to_have_text(["1. P1", "2. P2", "3. P3"])
    page.select_option("#nurse", label="Cy")
    expect(page.locator("#schedule-hint")).to_have_text("Cy: no visits in this plan.")


def test_the_time_axis_follows_the_agencys_clock_through_its_change(page, show):
    show(page, night_run())
    hours = ["23:00", "00:00 (+1)", "01:00 (+1)", "02:00 (+1) CEST", "02:00 (+1) CET"]
    assert page.locator("#timeline .xtick").all_text_contents()[:5] == hours


def test_a_large_roster_is_drawn_in_groups_and_printed_a_page_a_nurse(page, show):
    roster = [nurse(f"N{number}") for number in range(90)]
    long_round = [(f"V{number}", 400 + 20 * number) for number in range(30)]
    calls = [visit(id) for id, _ in long_round] + [visit("last")]
    show(
        page,
        run_of(day(roster, calls), plan(route("N0", *long_round), route("N89", ("last", 500)))),
    )
    page.select_option("#nurse", label="Nurses 81 to 90 of 90")
    expect(page.locator("#timeline .ytick")).to_have_text([f"N{n}" for n in range(80, 90)])

    page.evaluate("window.print = () => {}")
    page.click("#print-sheets")
    assert pdf_pages(page) == 2
    page.locator(".print-sheet").last.click()
    assert pdf_pages(page) == 1
    assert pdf_pages(page) > 4


def test_the_summary_findings_and_day_sheets_need_no_script(browser, show):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        show(page, awkward_run(), scripts=False)
        text = page.locator("main").inner_text()
        for expected in ("5 of 6 visits are served", "<script>alert(1)</script>", "08:00–08:40"):
            assert expected in text
        assert not page.locator("#point").is_visible()


def test_the_page_works_in_a_sandboxed_frame(page, tmp_path):
    (tmp_path / "report.html").write_text(render_report(three_point_run()), encoding="utf-8")
    host = tmp_path / "host.html"
    host.write_text('<iframe sandbox="allow-scripts" src="report.html" width="1000" height="800">')
    page.goto(host.as_uri())
    frame = page.frame_locator("iframe")
    frame.locator("body.ready #leaner").click()
    expect(downgrading(frame)).to_have_text("0")


def test_a_day_with_no_trade_off_or_depot_still_has_its_schedule_and_map(page, show):
    show(page, bare_run())
    expect(page.locator("#map .legend")).to_have_text("Not served")
    page.select_option("#nurse", "0")
    expect(page.locator("#schedule-hint")).to_contain_text("Ann: care 1")
    expect(page.locator("#timeline .ytick")).to_have_text(["1. P1", "2. P2"])


def test_the_map_goes_round_the_corners_of_a_road_and_names_the_modes(page, show):
    show(page, walkers_run())
    lines = page.evaluate("document.getElementById('map').data.filter(t => t.mode == 'lines')")
    corners = {spot for line in lines for spot in zip(line["x"], line["y"], strict=True)}
    assert (-2.224, 1.112) in corners  # From P, which is the first place.
    expect(page.locator("#map .legend")).to_contain_text("On foot")
