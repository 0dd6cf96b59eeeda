"""A running `hhc up`, in which the scheduler has planned one day and failed another."""

import json
import signal
import stat
import subprocess
from datetime import timedelta
from types import SimpleNamespace

import httpx
import psutil
import pytest
from playwright.sync_api import expect

from tests.orchestration.support import (
    DAY,
    HHC,
    Api,
    clean_environment,
    copy_paper_10,
    far_from_now,
    free_port,
    listening_addresses,
    until,
    webhook_receiver,
    write_settings,
)

pytestmark = pytest.mark.browser

DAY_WITHOUT_DEMAND = DAY + timedelta(days=1)
PATIENCE = 60_000


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("up"), free_port()
    copy_paper_10(folder / "inbox")
    printed = folder / "printed.txt"
    with webhook_receiver() as receiver, printed.open("w") as output:
        config = write_settings(
            folder,
            schedule={"start": far_from_now(), "wait_min": 0},
            solve={"epsilons": [11, 3], "iterations": 2000, "workers": 2},
            notify={"webhook": receiver.url},
        )
        command = [HHC, "up", "--config", config, "--port", str(port)]
        process = subprocess.Popen(command, cwd=folder, env=clean_environment(), stdout=output)
        try:
            until(lambda: "is up" in printed.read_text() or process.poll() is not None, "hhc up")
            url, passwords = f"http://127.0.0.1:{port}", folder / ".hhc/server/password.json"
            password = json.loads(passwords.read_text())["admin"]
            api = Api(url, password)
            good = api.trigger("hhc_nightly", service_date=str(DAY))
            bad = api.trigger("hhc_nightly", service_date=str(DAY_WITHOUT_DEMAND))
            assert (api.outcome(good), api.outcome(bad)) == ("success", "failed")
            yield SimpleNamespace(
                folder=folder,
                process=process,
                url=url,
                passwords=passwords,
                password=password,
                api=api,
                run_id=good.rpartition("/")[2],
                receiver=receiver,
            )
        finally:
            process.terminate()
            process.wait()


def log_in(up, page, url):
    page.set_default_timeout(PATIENCE)
    page.goto(url)
    page.locator("input[name=username]").fill("admin")
    page.locator("input[name=password]").fill(up.password)
    page.get_by_role("button", name="Sign in").click()


@pytest.fixture
def logged_in(up, page):
    log_in(up, page, up.url)
    page.get_by_role("link", name="Care plans").wait_for()
    return page


def test_the_menu_leads_to_the_days_and_on_to_a_working_report(logged_in):
    refusals = []
    logged_in.get_by_role("link", name="Care plans").click()
    plans = logged_in.frame_locator("iframe[title='Care plans']")
    row = plans.get_by_role("row").filter
    expect(row(has_text=str(DAY_WITHOUT_DEMAND))).to_contain_text("No plan", timeout=PATIENCE)
    expect(row(has_text=str(DAY_WITHOUT_DEMAND))).to_contain_text("Last run failed")
    expect(row(has_text="All served")).to_contain_text(str(DAY))
    logged_in.on("console", lambda m: "Security Policy" in m.text and refusals.append(m.text))

    plans.get_by_role("link", name=str(DAY)).click()

    report = plans.frame_locator("iframe[title=Report]")
    expect(report.locator(".js-plotly-plot .main-svg").first).to_be_visible(timeout=PATIENCE)
    assert refusals == []
    # An opaque origin: the report's scripts do not have the user's Airflow login.
    assert report.locator("body").evaluate("() => window.origin") == "null"
    with logged_in.expect_download() as download:
        plans.get_by_role("link", name="Workbook").click()
    assert download.value.suggested_filename == f"{DAY}-plan.xlsx"


def test_a_run_has_a_tab_with_its_report(up, logged_in):
    logged_in.goto(f"{up.url}/dags/hhc_nightly/runs/{up.run_id}")

    logged_in.locator("a[href$='plugin/care-plan']").click()

    tab = logged_in.frame_locator("iframe[title='Care plan']")
    expect(tab.locator("header")).to_contain_text(str(DAY), timeout=PATIENCE)
    expect(tab.frame_locator("iframe").locator("h1").first).to_be_visible(timeout=PATIENCE)


def test_the_form_publishes_another_point_under_the_users_login(up, logged_in):
    logged_in.goto(f"{up.url}/dags/hhc_choose")
    logged_in.get_by_role("button", name="Trigger").first.click()
    form = logged_in.get_by_role("dialog")
    form.locator("#element_service_date").fill(str(DAY))
    form.get_by_role("spinbutton").fill("1")
    form.locator("#element_reason").fill("Roadworks")
    form.get_by_role("button", name="Trigger").click()

    manifest = up.folder / "out" / str(DAY) / "manifest.json"
    until(lambda: json.loads(manifest.read_text())["choice"]["policy"] == "manual", "the choice")
    choice = json.loads(manifest.read_text())["choice"]
    assert (choice["point"], choice["chosen_by"], choice["reason"]) == (1, "admin", "Roadworks")


@pytest.mark.parametrize("cookie", [None, "from-another-installation"])
def test_a_link_to_a_report_leads_through_the_login_page(up, page, cookie):
    link = f"{up.url}/care-plans/days/{DAY}/report.html"
    if cookie:
        page.context.add_cookies([{"name": "_token", "value": cookie, "url": up.url}])

    log_in(up, page, link)

    expect(page.locator(".js-plotly-plot .main-svg").first).to_be_visible(timeout=PATIENCE)
    assert page.url == link
    for wrong in ("days/yesterday", "docs"):
        page.goto(f"{up.url}/care-plans/{wrong}")
        expect(page.get_by_role("alert")).to_contain_text("There is no such page.")


def test_a_form_sent_after_signing_out_says_so_and_a_proxys_tls_is_believed(up):
    headers = {"Accept": "text/html", "Cookie": "_token=expired", "X-Forwarded-Proto": "https"}

    answer = httpx.post(f"{up.url}/care-plans/desk/{DAY}/files", headers=headers, trust_env=False)

    assert answer.status_code == 401 and "signed out, so nothing was changed" in answer.text
    assert "Secure" in answer.headers["Set-Cookie"]


def test_every_route_is_refused_without_a_login(up, page):
    run = f"run?dag_id=hhc_nightly&run_id={up.run_id}"
    routes = ["", run, f"days/{DAY}", f"days/{DAY}/report.html", f"days/{DAY}/plan.parquet"]
    routes += [f"desk/{DAY}", f"desk/{DAY}/files", f"desk/{DAY}/jobs/{'0' * 24}"]

    assert {page.request.get(f"{up.url}/care-plans/{route}").status for route in routes} == {401}
    for route in routes:
        assert "/auth/login" in page.goto(f"{up.url}/care-plans/{route}").url
    for route in ("docs", "redoc", "openapi.json"):
        assert page.goto(f"{up.url}/care-plans/{route}").status == 404
    forged = {"Authorization": "Bearer not-a-token"}
    assert httpx.get(f"{up.url}/care-plans/", headers=forged, trust_env=False).status_code == 403


def test_only_a_days_published_files_are_served(up):
    day = up.folder / "out" / str(DAY)
    (day / "notes.txt").write_text("not published")
    (day / "grid.parquet").unlink()
    (day / "grid.parquet").symlink_to(up.folder / "settings.toml")

    def status(path):
        return up.api.http.get(f"/care-plans/days/{path}").status_code

    assert status(f"{DAY}/front.parquet") == 200
    for name in ("notes.txt", "grid.parquet", "..%2F..%2Fsettings.toml"):
        assert status(f"{DAY}/{name}") == 404
    assert status("%2E%2E/settings.toml") == 422


def test_the_scheduler_notifies_the_failed_run(up):
    until(lambda: "run_failed" in up.receiver.events(), "the alert")

    assert up.receiver.events() == ["demand_missing", "run_failed"]
    assert {alert["service_date"] for alert in up.receiver.alerts} == {str(DAY_WITHOUT_DEMAND)}


def test_it_is_private_to_this_machine_and_its_owner(up):
    assert listening_addresses([psutil.Process(up.process.pid)]) == {"127.0.0.1"}
    assert stat.S_IMODE(up.passwords.stat().st_mode) == 0o600
    written = [up.folder / "printed.txt", *up.passwords.parent.glob("*.log")]
    assert [file for file in written if up.password in file.read_text()] == []


def test_ctrl_c_stops_everything(up):
    """The last test, since it ends the server that the others share."""
    family = psutil.Process(up.process.pid).children(recursive=True)

    up.process.send_signal(signal.SIGINT)

    assert up.process.wait(60) == 0
    _, left = psutil.wait_procs(family, timeout=5)
    assert len(family) >= 3
    assert [process for process in left if process.status() != psutil.STATUS_ZOMBIE] == []
