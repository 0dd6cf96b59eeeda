import re
from datetime import datetime
from pathlib import Path
from shutil import copytree

import pandas as pd
import pytest

import hhc_cp
from hhc_cp import api
from hhc_cp.data import bundled_day
from tests.builders import DATE

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text()


def test_the_package_exports_the_documented_names():
    assert hhc_cp.__all__ == api.__all__
    for name in api.__all__:
        assert getattr(hhc_cp, name) is getattr(api, name)
        assert re.search(rf"`{name}\b", PAGE)


def test_the_documented_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copytree(bundled_day("paper-10"), "day")
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], names := {})
    assert names["front"] == [(11, 589.216), (8, 600.430), (6, 639.762)]
    assert (names["run"].chosen.number, names["run"].choice.chosen_by) == (3, "manager")


def test_tables_in_memory_are_planned_as_their_files_are(tmp_path):
    folder, settings = bundled_day("paper-10"), hhc_cp.Settings(solve={"iterations": 300})
    tables = {file.stem: pd.read_csv(file) for file in folder.glob("*.csv")}
    runs = [
        hhc_cp.plan_day(day, tmp_path / name, service_date=DATE, settings=settings)
        for name, day in (("tables", tables), ("files", folder))
    ]
    assert runs[0].day == runs[1].day
    assert runs[0].front.points == runs[1].front.points


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hhc_cp.plan_day("day", service_date="2027-03-01"), "service_date must be"),
        (lambda: hhc_cp.plan_day("day", service_date=datetime(2027, 3, 1)), "is a datetime"),
        (lambda: hhc_cp.plan_day("day", settings={"solve": {}}), "settings must be"),
        (lambda: hhc_cp.plan_day("day", 5), "out must be"),
        (lambda: hhc_cp.plan_day(pd.DataFrame()), "dict of DataFrames"),
        (lambda: hhc_cp.plan_day({"visits": []}), "visits"),
        (lambda: hhc_cp.plan_day("nowhere"), "There is no folder"),
        (lambda: hhc_cp.read_run("out", "2027-03-01"), "service_date must be"),
        (lambda: hhc_cp.published_dates(None), "out must be"),
        (lambda: hhc_cp.choose_point("out", DATE, "2", by="a", reason="b"), "point must be"),
        (lambda: hhc_cp.choose_point("out", DATE, 2, by=None, reason="b"), "by must be"),
        (lambda: hhc_cp.load_settings({}), "path must be"),
    ],
)
def test_a_wrong_argument_is_a_usage_error_that_names_it(call, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(hhc_cp.UsageError, match=words):
        call()
