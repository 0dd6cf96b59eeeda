"""`hhc advise`, and what it leaves in OUT."""

import re
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from hhc_cp.advice.table import SCHEMA
from hhc_cp.domain import Plan, Unserved
from hhc_cp.domain.units import ticks
from hhc_cp.publishing import published_dates
from hhc_cp.publishing.retention import delete_superseded
from hhc_cp.workflow.publication import publish_run
from tests.advice.days import ITERATIONS, balanced, bottleneck, run_of
from tests.builders import DATE
from tests.changes.mornings import mend
from tests.publishing.fixtures import bucket, out, quick_publishing  # noqa: F401
from tests.publishing.runs import rows, settings_for

ROOT = Path(__file__).parents[2]


@pytest.fixture
def advise(hhc, tmp_path):
    """Returns the exit status, and what was printed as one line."""
    (config := tmp_path / "settings.toml").write_text(f"[solve]\niterations = {ITERATIONS}\n")

    def run(folder, *args):
        status, printed = hhc("advise", "--out", folder, "--config", config, *args)
        return status, " ".join(printed.split())

    return run


def publish(folder, *runs):
    for run in runs:
        publish_run(run, settings_for(folder))


def page(folder):
    return (folder / "advice.html").read_bytes().decode()


def test_advice_is_printed_and_written_and_a_rerun_that_finds_nothing_leaves_none(advise, out):  # noqa: F811
    publish(out, run_of(bottleneck()), run_of(bottleneck(), 1), run_of(balanced(), 2))
    status, printed = advise(out, "--from", "2027-03-01", "--to", "2027-03-02")
    assert status == 0
    assert "1 Train Bob in B -2 +20 0 0 2 of 2" in printed
    assert "Train Bob in B" in page(out)
    columns = ("rank", "kind", "nurse_id", "service_id", "shift_start", "unserved_change")
    columns += ("cost_change", "shift_min_change", "days_helped")
    assert [[row[name] for name in columns] for row in rows(out / "advice.parquet")] == [
        [1, "train", "Bob", "B", None, -2, 20, 0, 2],
        [2, "add_shift", None, "B", "08:30", -2, 40, 240, 2],
    ]

    status, printed = advise(out, "--from", "2027-03-03", "--to", "2027-03-03")
    assert status == 0
    assert rows(out / "advice.parquet") == []
    for said in (printed, page(out)):
        assert "No change that was tried helps." in said
        assert "Train Bob" not in said


def test_advice_disturbs_no_reader_of_the_days(advise, hhc, tmp_path):
    publish(folder := tmp_path / "plans", run_of(bottleneck()))

    def seen():
        files = {file: file.read_bytes() for file in folder.glob("*/*.parquet")}
        return files, published_dates(folder), hhc("history", "--out", folder)

    before = seen()
    advise(folder)
    delete_superseded(folder, 0, datetime.now(UTC) + timedelta(1))
    assert seen() == before
    assert len(rows(folder / "advice.parquet")) == 2


def test_days_that_are_left_out_and_rows_that_were_set_aside_are_named(advise, tmp_path):
    flawed = replace(bottleneck(), set_aside=(Unserved("typo", "invalid_input", "No time."),))
    empty = run_of(replace(balanced(), visits=()), 4, plan=Plan())
    publish(tmp_path, run_of(flawed), run_of(balanced(), 3), empty)
    (tmp_path / "2027-03-04" / "run.zip").write_bytes(b"cut short")
    status, printed = advise(tmp_path, "--from", "2027-03-01", "--to", "2027-03-06")
    assert status == 0
    for said in (printed, page(tmp_path)):
        assert "no plan is published: 2027-03-02 to 2027-03-03, 2027-03-06." in said
        assert "Left out 2027-03-04: run.zip of 2027-03-04 is damaged" in said
        assert "no visit to plan: 2027-03-05." in said
        assert "1 visit set aside as invalid input on 2027-03-01" in said
        assert "Of 5 visits on 1 day," in said


@pytest.mark.parametrize(
    ("range_", "message"),
    [
        (["--from", "2028-01-01", "--to", "2028-01-07"], "Its days run from 2027-03-01"),
        (["--from", "2028-01-01"], "Its days run from 2027-03-01"),
        (["--to", "2026-01-01"], "Its days run from 2027-03-01"),
        (["--from", "2027-03-02", "--to", "2027-03-01"], "The range is empty"),
    ],
)
def test_a_range_without_days_is_refused(advise, tmp_path, range_, message):
    publish(tmp_path, run_of(balanced()))
    status, printed = advise(tmp_path, *range_)
    assert (status, message in printed) == (2, True)
    assert not (tmp_path / "advice.parquet").exists()


def test_the_range_is_the_latest_week_unless_it_is_given(advise, tmp_path):
    publish(tmp_path, *(run_of(balanced(), later) for later in (0, 1, 7)))
    assert "2027-03-02 to 2027-03-08: No change" in advise(tmp_path)[1]


def test_a_repaired_day_counts_as_it_turned_out(advise, tmp_path):
    """Ann, who alone holds B, is absent."""
    today = bottleneck()
    run = run_of(
        replace(today, visits=(today.visits[2], replace(today.visits[0], latest=ticks(640))))
    )
    repaired = mend(run, 480, absent=("Ann",)).run
    publish(tmp_path, repaired)
    status, printed = advise(tmp_path)
    assert (status, "Repaired during the day: 2027-03-01." in printed) == (0, True)
    best = rows(tmp_path / "advice.parquet")[0]
    assert (best["nurse_id"], best["service_id"], best["unserved_change"]) == ("Bob", "B", -1)


def test_a_day_that_the_first_release_published_gets_advice(advise, tmp_path):
    shutil.copytree(ROOT / "tests/publishing/format-1", folder := tmp_path / "old")
    assert advise(folder, "--from", DATE, "--to", DATE)[0] == 0
    best = rows(folder / "advice.parquet")[0]
    assert (best["kind"], best["service_id"], best["unserved_change"]) == ("train", "C", -1)


def test_users_text_stays_text_and_the_page_fetches_nothing(advise, tmp_path):
    publish(tmp_path, run_of(bottleneck("<b>[red]\x1b")))
    assert r"Train <b>[red]\x1b" in advise(tmp_path)[1]
    html = page(tmp_path)
    assert "Train &lt;b&gt;[red]" in html
    assert "default-src &#39;none&#39;" in html
    assert not re.search(r"<script|https?:|\bb1\b", html)


def test_the_manual_names_every_column():
    manual = (ROOT / "docs/choosing.md").read_text()
    assert [name for name in SCHEMA.names if f"`{name}`" not in manual] == []
