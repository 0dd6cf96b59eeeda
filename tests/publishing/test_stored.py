from dataclasses import fields
from pathlib import Path
from shutil import copytree

import pytest

from hhc_cp.publishing import published_dates, read_manifest, read_run, stored
from hhc_cp.publishing.history import read_history
from hhc_cp.workflow.choosing import choose_point
from tests.builders import DATE, tiny_day
from tests.publishing.runs import rows, sample_run, settings_for
from tests.report.runs import walkers_run

FORMAT_1 = Path(__file__).parent / "format-1"
"""Published by release 0.1.0, less its report and workbook. Never write it again."""


@pytest.mark.parametrize("seed", range(20))
def test_a_day_with_any_rule_comes_back_unchanged(seed):
    day, _ = tiny_day(seed)
    assert stored.load_day(stored.dump_day(day, ())) == (day, ())


@pytest.mark.parametrize("run", [sample_run(), walkers_run()])
def test_a_run_comes_back_unchanged(run):
    assert stored.load_run(stored.dump_run(run)) == run


def test_a_field_added_to_the_domain_must_be_given_a_place_in_the_format():
    for kind, (plain, built) in stored._KEYS.items():
        assert {field.name for field in fields(kind)} - {"matrix"} == {*plain.split(), *built}


def test_a_day_published_in_format_1_still_opens():
    assert published_dates(FORMAT_1) == [DATE]
    assert read_run(FORMAT_1, DATE) == sample_run()
    assert read_manifest(FORMAT_1, DATE)["summary"]["travel_min"] == 72.5
    assert read_history(FORMAT_1).days[0]["unused_skills"] == 2


def test_a_day_published_in_format_1_can_be_published_again_with_all_its_columns(tmp_path):
    copytree(FORMAT_1, tmp_path / "out")
    choose_point(settings_for(tmp_path / "out"), DATE, 1, "manager", "As before.")
    old_files = list((FORMAT_1 / str(DATE)).glob("*.parquet"))
    assert len(old_files) == 9
    for old in old_files:
        for before, after in zip(
            rows(old), rows(tmp_path / "out" / str(DATE) / old.name), strict=True
        ):
            assert (before | {"run_id": after["run_id"]}).items() <= after.items()
