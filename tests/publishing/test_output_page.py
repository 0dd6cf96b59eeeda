"""docs/output.md says what is published, and its queries run."""

import re
import shutil
import time
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import duckdb
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

from hhc_cp.publishing import read_manifest
from hhc_cp.publishing.tables import schemas
from hhc_cp.workflow.publication import publish_run
from tests.builders import DATE
from tests.publishing.runs import publish, rows, sample_run, settings_for

PAGE = (Path(__file__).parents[2] / "docs" / "output.md").read_text()
TYPES = {
    "date": "date32[day]",
    "text": "string",
    "integer": "int64",
    "number": "double",
    "boolean": "bool",
    "timestamp": "timestamp[us, tz=UTC]",
}
QUERIES, LOCAL_TIMES = PAGE.split("\n### Local times\n")
NEXT = date(2027, 3, 2)


def section(title):
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def columns(text):
    return [(name, TYPES[kind]) for name, kind in re.findall(r"^\| `(\w+)` \| (\w+) ", text, re.M)]


def examples(language, text=QUERIES):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


@pytest.fixture
def two_days(tmp_path, monkeypatch):
    """The first as release 0.1.0 published it, and the second as this one does."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(__file__).parent / "format-1", "out")
    publish("out", "superseded", service_date=NEXT)
    publish("out", chosen=2, service_date=NEXT)


def test_the_dictionary_gives_every_column_and_its_type():
    common, *parts = section("Tables").split("\n### ")
    documented = {
        name: columns(common) + columns(part)
        for part in parts
        for name in part.splitlines()[0].split(", ")
    }
    assert documented == {
        name: [(field.name, str(field.type)) for field in schema]
        for name, schema in schemas("UTC").items()
    }


def test_every_key_of_the_manifest_is_explained(two_days):
    keys = " ".join(re.findall(r"^\| (`.*?) \|", section("The manifest"), re.M))
    assert set(re.findall(r"\w+", keys)) == set(read_manifest("out", NEXT))


def test_the_duckdb_queries(two_days):
    [on_time] = [row["on_time"] for row in rows(Path(f"out/{NEXT}/front.parquet")) if row["chosen"]]
    assert 0 < on_time <= 1
    assert [duckdb.sql(query).fetchall() for query in examples("sql")] == [
        [(DATE, 72.5, 4, 2, None), (NEXT, 80, 2, 2, on_time)],
        [("B", 3, 6)],
        [("P1", 2), ("P3", 2)],
    ]


def test_the_pandas_query(two_days):
    (code,) = examples("python")
    exec(code, names := {})
    assert names["workload"].travel_min.to_dict() == {"Ann": 62.5, "Bob": 90, "Cy": 0}


@pytest.fixture
def far_away():
    """An analyst's machine, whose zone is neither UTC nor the agency's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "America/Los_Angeles")
        time.tzset()
        yield duckdb.connect().execute("SET TimeZone = 'America/Los_Angeles'")
    time.tzset()


def test_the_queries_give_local_times_in_another_zone(two_days, far_away):
    """In every plan Ann's first visit is at 08:10: in winter, in summer, and after a move."""
    later = {date(2027, 7, 1): "Europe/Rome", date(2027, 7, 2): "Pacific/Auckland"}
    for day, zone in later.items():
        run = sample_run(service_date=day)
        publish_run(replace(run, day=replace(run.day, timezone=zone)), settings_for("out"))
    expected = [datetime(day.year, day.month, day.day, 8, 10) for day in (DATE, NEXT, *later)]
    [query], [code] = examples("sql", LOCAL_TIMES), examples("python", LOCAL_TIMES)

    by_duckdb = [row[3] for row in far_away.sql(query).fetchall() if row[1:3] == ("Ann", "lift")]
    exec(code, names := {})
    by_pandas = names["plan"].query("nurse_id == 'Ann' and visit_id == 'lift'").local_start

    assert by_duckdb == by_pandas.to_list() == expected
    unconverted = "SELECT hour(min(start)) FROM 'out/2027-07-01/plan.parquet'"
    assert far_away.sql(unconverted).fetchall() == [(23,)]


def test_pyarrow_reads_old_and_new_days_with_the_newer_schema(two_days):
    old, new = sorted(Path("out").glob("*/plan.parquet"))

    on_time = ds.dataset([old, new], schema=pq.read_schema(new)).to_table()["on_time"]

    assert (len(on_time), on_time.null_count) == (10, 5)
