"""One morning at the desk, on a running `hhc up`. The tests follow each other, as the hours do.

Set HHC_SCREENSHOTS to a folder to keep a picture of every page, for a desk and for a phone.
"""

import json
import os
import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from hhc_cp.domain.plan import slots
from hhc_cp.publishing import read_run
from tests.orchestration.agency import PATIENCE, Agency
from tests.orchestration.support import Api, until, webhook_receiver

pytestmark = pytest.mark.browser

# It is between 12:00 and 14:00 at the agency, so the morning's visit has begun and no other has.
VISITS = """visit_id,patient_id,service_id,earliest_start,latest_start,duration_min,\
patient_name,address,notes
early,P1,insulin,08:00,08:30,15,Philippa Marsh,3 Larkspur Row,Key safe 4471
insulin,P1,insulin,17:00,17:30,15,Philippa Marsh,3 Larkspur Row,Key safe 4471
tea,P2,care,16:00,16:30,30,Tobias <b>Wren</b>,9 Mill Lane,
bed,P3,care,20:00,21:00,30,Ida Fenwick,1 Quarry Road,Ring twice
"""
TABLES = {
    "services": "service_id,name,weight\ninsulin,Insulin,3\ncare,Personal care,1\n",
    "nurses": "nurse_id,name,skills,shift_start,shift_end\n"
    "N1,Quennell Hart,insulin;care,07:00,19:00\nN2,Bea Okafor,care,15:00,22:00\n",
    "locations": "location_id,lat,lon\ndepot,51.50,-0.12\nP1,51.51,-0.13\nP2,51.52,-0.11\n"
    "P3,51.49,-0.10\n",
    "visits": VISITS,
}
PRIVATE = ("Philippa", "Larkspur", "Key safe", "Quennell", "Wren", "Rosalind")


@pytest.fixture(scope="module")
def agency(tmp_path_factory):
    with webhook_receiver() as webhook, ExitStack() as stack:
        agency = Agency(tmp_path_factory.mktemp("desk"), webhook, None)
        agency.configure(watch_min=60)
        stack.callback(agency.stop)
        agency.start()
        agency.log_in()
        for dag in ("hhc_desk", "hhc_desk_publish"):
            known = f"/api/v2/dags/{dag}"
            until(lambda known=known: agency.api.http.get(known).is_success, dag, PATIENCE)
        agency.url = f"http://127.0.0.1:{agency.port}"
        agency.passwords = json.loads((agency.folder / ".hhc/server/password.json").read_text())
        agency.home = f"/care-plans/desk/{agency.today}"
        yield agency


class Desk:
    """Someone who has logged in, and opened Care plans from Airflow's menu."""

    def __init__(self, browser, agency, login):
        self.agency, self.login = agency, login
        self.context = browser.new_context(viewport={"width": 1280, "height": 900})
        self.window = window = self.context.new_page()
        window.set_default_timeout(PATIENCE * 1000)
        window.goto(agency.url)
        window.locator("input[name=username]").fill(login)
        window.locator("input[name=password]").fill(agency.passwords[login])
        window.get_by_role("button", name="Sign in").click()
        window.get_by_role("link", name="Care plans").click()
        self.frame = window.locator("iframe[title='Care plans']").element_handle().content_frame()
        self.sees("Care plans")

    def open(self, path=""):
        self.frame.goto(f"{self.agency.url}{self.agency.home}{path}")

    def follow(self, name):
        self.frame.get_by_role("link", name=name).first.click()

    def press(self, name):
        buttons = self.frame.locator("button")  # A file input has that role too.
        self.frame.get_by_role("button", name=name).and_(buttons).press("Enter")

    def fill(self, **by_label):
        for label, text in by_label.items():
            self.frame.get_by_label(label.replace("_", " ")).first.fill(text)

    def sees(self, heading, picture=None):
        """The text of the page, once it has this heading."""
        wanted = self.frame.get_by_role("heading", level=1, name=heading)
        wanted.or_(self.frame.get_by_role("heading", name="Something went wrong")).wait_for()
        self.frame.wait_for_load_state()
        assert wanted.is_visible()
        if picture:
            self.look(picture)
        return " ".join(self.frame.locator("main").inner_text().split())

    def look(self, picture):
        """No page may be wider than a phone."""
        page, folder = self.context.new_page(), os.environ.get("HHC_SCREENSHOTS")
        page.set_content(self.frame.content())
        for name, width in (("desk", 1100), ("phone", 375)):
            page.set_viewport_size({"width": width, "height": 600})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            if folder:
                page.screenshot(path=Path(folder) / f"{picture}-{name}.png", full_page=True)
        page.close()

    def publish(self):
        self.press("Publish")
        return self.sees(re.compile("^Published"))


@pytest.fixture(scope="module")
def desk(browser, agency):
    desk = Desk(browser, agency, "coordinator")
    yield desk
    desk.context.close()


def nurses(agency):
    plan = read_run(agency.folder / "out", agency.today).chosen.plan
    return {visit: slot.nurses[0] for visit, slot in slots(plan).items()}


def export(folder, **changes):
    for name, text in (TABLES | changes).items():
        (folder / f"{name}.csv").write_text(text)
    return sorted(folder.glob("*.csv"))


def test_a_bad_export_is_refused_with_its_findings_and_a_good_one_is_planned(
    agency, desk, tmp_path
):
    desk.frame.get_by_label("Upload the export for").fill(str(agency.today))
    desk.press("Choose its files")
    desk.sees("The day’s files", "files")
    broken = VISITS.replace("16:00", "soon").replace("20:00", "?!")
    desk.frame.get_by_label("The export").set_input_files(export(tmp_path, visits=broken))
    desk.press("Check the files")
    assert "visits, row 4, earliest_start" in desk.sees("The files were refused", "refused")
    assert not (agency.folder / "inbox" / str(agency.today)).exists()

    desk.follow("Send the files again")
    desk.frame.get_by_label("The export").set_input_files(export(tmp_path))
    desk.press("Check the files")
    assert "The day as it was read" in desk.sees("The files can be planned", "as-read")
    desk.press("Plan the day")
    desk.sees("The day is planned")
    desk.follow("Open the desk")
    assert "Tobias <b>Wren</b>" in desk.sees("All 4 visits have a nurse", "overview")


def test_a_sick_nurse_leaves_the_insulin_without_one_until_relief_comes(agency, desk):
    desk.open()
    desk.follow("Quennell Hart")
    desk.sees("Quennell Hart", "nurse")
    desk.press("Preview the absence")
    preview = desk.sees("Preview", "preview")
    assert "1 of 4 visits has no nurse" in preview
    assert "N1 is taken to have made early" in preview

    desk.follow("Add another change first")
    assert "Your draft: 1 change" in desk.sees("All 4 visits have a nurse", "adding")
    desk.follow("Ida Fenwick")
    desk.press("Preview the cancellation")
    assert "Your draft: 2 changes" in desk.sees("Preview", "draft")
    desk.press(re.compile("^Take out: Ida Fenwick"))
    desk.frame.get_by_role("heading", name="Your draft: 1 change").wait_for()
    assert "is cancelled" not in desk.sees("Preview")
    desk.follow("Desk")
    desk.follow("Add a relief nurse")
    desk.fill(Id="R1", Name="Rosalind Achebe", Shift_starts="16:40", Shift_ends="22:00")
    desk.press("Preview with this nurse")
    desk.frame.get_by_role("alert").filter(has_text="Tick at least one skill").wait_for()
    desk.sees("Add a relief nurse", "relief")
    for skill in ("Insulin", "Personal care"):
        desk.frame.get_by_label(skill).check()
    desk.press("Preview with this nurse")
    assert "after 1 absence and 1 roster change" in desk.sees("Preview")
    assert nurses(agency)["insulin"] == "N1"
    assert "Rosalind Achebe (R1) Philippa Marsh, Insulin (insulin). New, at 17:00" in desk.publish()
    desk.look("published")
    assert nurses(agency).items() >= {("early", "N1"), ("insulin", "R1"), ("bed", "N2")}


def test_a_visit_is_moved_and_a_preview_made_before_that_is_refused(agency, desk, browser):
    other = Desk(browser, agency, "admin")
    other.open()
    other.follow("Tobias")
    other.press("Preview the cancellation")
    other.sees("Preview")

    desk.open()
    desk.follow("Ida Fenwick")
    desk.sees("Ida Fenwick", "visit")
    desk.press("See who could take it")
    assert re.search(r"Rosalind Achebe \(R1\) 20:00 [+-]\d+ min", desk.sees("Who could", "takers"))
    desk.press("Preview with Rosalind Achebe")
    assert "2 nurses to ring" in desk.sees("Preview")
    desk.publish()

    other.press("Publish")
    assert "changed by someone else" in other.sees(re.compile("Not published|Out of date"), "late")
    other.press("Discard the draft")
    assert "Your draft" not in other.sees("All 4 visits have a nurse")
    other.context.close()
    assert (nurses(agency)["bed"], "tea" in nurses(agency)) == ("R1", True)


def test_the_move_is_undone_and_the_history_says_who_did_what(agency, desk):
    desk.open("/history")
    desk.press("Undo this")
    assert "Not at 20:00: it goes to Bea Okafor (N2)" in desk.sees("Preview")
    desk.publish()
    assert nurses(agency)["bed"] == "N2"

    desk.follow("History")
    history = desk.sees("Who changed what", "history")
    assert history.count("by coordinator") == 3
    assert "Quennell Hart: N1 is absent from" in history
    desk.follow("Report and day sheets")
    sheets = desk.frame.frame_locator("iframe[title=Report]").locator("#sheets")
    expect(sheets).to_contain_text("Key safe 4471", timeout=PATIENCE * 1000)


def test_an_edited_workbook_is_checked_and_previewed(agency, desk, tmp_path):
    mine = shutil.copy(agency.folder / "out" / str(agency.today) / "plan.xlsx", tmp_path)
    book = openpyxl.load_workbook(mine)
    (row,) = (row for row in book["Plan"].iter_rows() if row[1].value == "bed")
    row[0].value = "R1"
    book.save(mine)
    desk.open("/workbook")
    desk.sees("Edit the plan in a workbook", "workbook")
    desk.frame.get_by_label("The edited workbook").set_input_files(mine)
    desk.press("Check the workbook")
    assert "Not at 20:00: it goes to Rosalind Achebe (R1)" in desk.sees("Preview")
    desk.press("Discard the draft")
    desk.sees("All 4 visits have a nurse")


def test_planning_the_repaired_day_again_keeps_the_absence_and_the_history(agency, desk, tmp_path):
    desk.open("/files")
    later = VISITS.replace("16:00,16:30", "17:45,17:45")
    desk.frame.get_by_label("The export").set_input_files(export(tmp_path, visits=later))
    desk.press("Check the files")
    desk.sees("The files can be planned")
    desk.press("Plan the day")
    assert re.search("to ring now.*Tobias.*17:45", desk.sees("The day is planned", "again"))
    assert nurses(agency).items() >= {("early", "N1"), ("insulin", "R1")}
    desk.follow("History")
    assert desk.sees("Who changed what").count("by coordinator") == 4


def test_the_other_pages_fit_a_phone(agency, desk):
    desk.open("/visits/new")
    desk.sees("Add a visit", "new-visit")
    desk.open()
    desk.follow("(early)")
    assert "It did not happen" in desk.sees("Philippa Marsh", "visit-begun")
    agency.plan(agency.day(5))
    desk.frame.goto(f"{agency.url}/care-plans/desk/{agency.day(5)}/plans")
    assert "Plan 2" in desk.sees("Other plans", "plans")
    desk.follow("All days")
    desk.sees("Care plans", "days")


def test_a_visit_that_is_left_without_a_nurse_is_shown_and_alerted(agency, desk):
    desk.open()
    desk.follow("Rosalind Achebe")
    desk.press("Preview the absence")
    desk.sees("Preview")
    desk.publish()
    desk.follow("Back to the desk")
    assert "Philippa Marsh, Insulin" in desk.sees("1 of 4 visits has no nurse", "overview-short")
    assert "1 of 4 visits have no nurse" in agency.alert("visits_unserved", agency.today)


def test_a_viewer_can_only_look(agency, desk, browser):
    edition, viewer = agency.manifest(agency.today)["edition"], Desk(browser, agency, "viewer")
    assert viewer.frame.get_by_label("Upload the export for").count() == 0
    viewer.open("/files")
    assert viewer.frame.get_by_label("The export").count() == 0
    viewer.open()
    viewer.follow("Bea Okafor")
    assert "Your login can only look" in viewer.sees("Bea Okafor", "viewer")
    assert viewer.frame.get_by_role("button").count() == 0

    # The coordinator's own form, sent with the viewer's login.
    desk.frame.goto(viewer.frame.url)
    desk.context.add_cookies(viewer.context.cookies())
    desk.press("Preview the absence")
    desk.frame.get_by_role("alert").filter(has_text="Your login can only look").wait_for()
    viewer.context.close()
    assert agency.manifest(agency.today)["edition"] == edition


def test_a_form_needs_its_own_users_token_and_this_site(agency):
    def token(api):
        return re.search(r'name="token" value="([^"]+)', api.http.get(page).text)[1]

    def status(files=None, headers=None, **data):
        return agency.api.http.post(page, data=data, files=files, headers=headers).status_code

    page, runs = f"{agency.home}/files", "dags/hhc_desk/dagRuns"
    before = agency.api.call("GET", runs)["total_entries"]
    own = token(agency.api)
    theirs = token(Api(agency.url, agency.passwords["coordinator"], "coordinator"))
    assert [status(keep="x"), status(token="made-up"), status(token=theirs)] == [403] * 3
    assert status(token=own, headers={"Sec-Fetch-Site": "cross-site"}) == 403
    assert status(token=own, keep="x" * 2**20) == 413
    assert status(token=own, files={"files": ("../../visits.csv", b"x")}) == 422
    assert agency.api.call("GET", runs)["total_entries"] == before


def test_no_name_address_or_note_reaches_airflow_or_an_alert(agency):
    home = agency.folder / ".hhc"
    kept = [file.read_bytes() for file in home.rglob("*") if file.is_file()]
    kept.append(json.dumps(agency.webhook.alerts).encode())
    assert sum(b"hhc_desk_publish" in data for data in kept) > 1

    assert [word for word in PRIVATE if any(word.encode() in data for data in kept)] == []
