"""What S3 fails or refuses to do is never taken for an absent file, or for a deleted one."""

from dataclasses import replace
from datetime import datetime

import pytest

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.orchestration import outbox
from hhc_cp.orchestration.drill import ALERT
from hhc_cp.orchestration.fallback import SettingsInForce
from hhc_cp.orchestration.health import AirflowState, assess
from hhc_cp.publishing import files, published_dates, read_run
from hhc_cp.publishing.retention import delete_superseded, not_deleted
from hhc_cp.publishing.writing import check_writable
from hhc_cp.settings import Settings
from hhc_cp.workflow import steps
from hhc_cp.workflow.inputs import DayFiles
from hhc_cp.workflow.workspace import delete_old_work, open_workspace
from tests.builders import DATE
from tests.publishing.runs import publish
from tests.workflow.days import STANDING, VISITS, quick_settings, write_inbox

pytestmark = pytest.mark.usefixtures("render_once")

ANN_ALONE = b"nurse_id,skills\nAnn,A;B\n"


def fault(method, match, status=403, **more):
    return {"method": method, "match": match, "status": status, **more}


@pytest.fixture
def settings(s3, tmp_path):
    """An inbox on S3, where Bob is on the standing roster and not on the day's."""
    inbox = s3.parent / "inbox"
    for name, text in (STANDING | {f"{DATE}/visits.csv": VISITS}).items():
        files.write(inbox / name, text.encode())
    files.write(inbox / str(DATE) / "nurses.csv", ANN_ALONE)
    folders = {name: str(tmp_path / name) for name in ("work", "out")}
    return Settings(paths=folders | {"inbox": str(inbox)})


def roster_taken(settings, tmp_path):
    steps.snapshot(settings, DATE, "run")
    [copy] = (tmp_path / "work").rglob("nurses.csv")
    return copy.read_bytes()


FAULTS = [
    fault("HEAD", f"{DATE}/nurses.csv", 500),
    fault("HEAD", f"{DATE}/nurses.csv", 403),
    fault("GET", f"{DATE}/nurses.csv", 403),
    fault("HEAD", f"inbox/{DATE}$", 500),
    fault("GET", f"prefix=inbox/{DATE}/", 500),
]


@pytest.mark.parametrize("trouble", FAULTS, ids=lambda f: f"{f['method']} {f['status']}")
def test_a_lasting_fault_fails_the_run_and_a_passing_one_is_outlasted(
    s3_server, settings, tmp_path, trouble
):
    s3_server.faults(trouble)
    with pytest.raises(HhcError, match=rf"Cannot \w+ s3://.*/inbox/{DATE}") as failure:
        roster_taken(settings, tmp_path)
    assert isinstance(failure.value, UsageError) == (trouble["status"] == 403)

    s3_server.faults(trouble | {"times": 2})
    assert roster_taken(settings, tmp_path) == ANN_ALONE


def test_a_file_that_is_no_table_need_not_be_readable(s3_server, settings, tmp_path):
    day = files.locate(settings.paths.inbox) / str(DATE)
    files.write(day / "notes.pdf", b"%PDF")
    day.fs.call_s3("put_object", Bucket=day.drive, Key=f"inbox/{DATE}/")  # As S3's console does.
    s3_server.faults(fault("HEAD", "notes.pdf"), fault("GET", "notes.pdf"))

    assert roster_taken(settings, tmp_path) == ANN_ALONE


@pytest.mark.parametrize("ask", ["exists", "is_file", "is_dir", "stat", "read_bytes", "unlink"])
def test_every_question_to_any_path_of_a_store_is_strict(s3, s3_server, ask):
    files.write(s3 / "a" / "b", b"x")
    [listed] = (s3 / "a").iterdir()
    s3_server.faults(fault("HEAD", "a/b", 500))

    with pytest.raises(HhcError, match=r"s3://.*/a/b.*Mend the storage"):
        getattr(listed.parent / "b", ask)()

    assert len(s3_server.faults()) == 3


def test_not_found_is_absent_at_once(s3, s3_server):
    s3_server.faults()

    assert not (s3 / "nothing").is_file()

    assert [request.split()[0] for request in s3_server.faults()] == ["HEAD", "GET"]
    assert files.children(s3 / "nothing") == [] and published_dates(s3) == []


def test_the_command_line_explains_a_fault_wherever_it_comes(hhc, s3_server, settings):
    s3_server.faults(fault("HEAD", f"inbox/{DATE}$", 500))

    status, printed = hhc("plan", f"{settings.paths.inbox}/{DATE}", "--out", settings.paths.out)

    assert status == 1 and f"Cannot read {settings.paths.inbox}/{DATE}" in printed


def test_a_link_to_a_share_that_has_gone_is_not_an_absent_table(tmp_path):
    day, settings = write_inbox(tmp_path), quick_settings(tmp_path)
    (day / "photos").symlink_to(tmp_path / "gone")
    assert DayFiles.of(settings, DATE).missing() == []

    (day / "nurses.csv").symlink_to(tmp_path / "gone")
    with pytest.raises(HhcError, match=r"nurses\.csv is a link"):
        steps.snapshot(settings, DATE, "run")


def test_a_delete_that_a_batch_refuses_is_an_error(s3, s3_server):
    for name in ("kept", "gone"):
        files.write(s3 / "run" / name, b"x")
    s3_server.faults(fault("DELETE", "kept"))

    with pytest.raises(HhcError, match=r"Cannot delete s3://.*/run: AccessDenied"):
        files.remove(s3 / "run")

    assert [file.name for file in files.children(s3 / "run")] == ["kept"]


def test_a_store_that_refuses_every_delete_takes_the_plans_and_the_page_says_what_remains(
    s3, s3_server, tmp_path, caplog, monkeypatch
):
    settings = Settings(paths={"out": str(s3), "work": str(tmp_path)})

    def notices():
        return assess(SettingsInForce(settings), AirflowState(True, "on", "on")).notices

    monkeypatch.setattr("hhc_cp.publishing.bucket.random", None)  # Nobody waits for a lock.
    s3_server.faults(fault("DELETE", ""))
    check_writable(s3, DATE)
    publish(s3, "first")
    publish(s3, "second")
    delete_superseded(s3, 0)

    [(_, text)] = notices()
    assert "past their retention" in text and "AccessDenied" in text and text in caplog.text
    assert read_run(s3, DATE).run_id == "second"
    assert len(files.children(s3 / ".runs" / str(DATE))) == 2

    s3_server.faults()
    delete_superseded(s3, 0)

    assert notices() == []
    assert len(files.children(s3 / ".runs" / str(DATE))) == 1


def test_a_delivered_alert_that_cannot_be_deleted_is_not_sent_for_ever(s3, s3_server):
    settings = Settings(paths={"work": str(s3)})
    entry = outbox.Undelivered(ALERT, datetime(2027, 3, 1), {"webhook": "It is down."})
    outbox.keep(settings, entry)
    assert outbox.undelivered(settings) == [entry]
    s3_server.faults(fault("DELETE", ""))

    outbox.keep(settings, replace(entry, failures={}))

    assert outbox.undelivered(settings) == []


def test_old_work_that_cannot_be_deleted_is_noted(s3, s3_server):
    open_workspace(s3, DATE, "old")
    s3_server.faults(fault("DELETE", ""))

    delete_old_work(s3, 0)

    assert "AccessDenied" in not_deleted(s3)
