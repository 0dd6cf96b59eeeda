import pytest

from hhc_cp.publishing import read_manifest
from tests.builders import DATE
from tests.publishing.fixtures import quick_publishing  # noqa: F401
from tests.publishing.runs import publish, rows


@pytest.fixture
def choose(hhc, tmp_path):
    publish(tmp_path)
    return lambda *args: hhc("choose", "--out", tmp_path, "--date", DATE, *args)


def test_another_point_is_published_with_who_and_why(choose, tmp_path):
    status, printed = choose("--point", 2, "--by", "manager", "--reason", "Use [b]all[/b] skills")
    assert status == 4, "the day has unserved visits"
    assert "Chosen: point 2, by manager. Use [b]all[/b] skills" in printed
    assert {row["point"] for row in rows(tmp_path / str(DATE) / "plan.parquet")} == {2}
    assert read_manifest(tmp_path, DATE)["choice"] == {
        "point": 2,
        "policy": "manual",
        "reason": "Use [b]all[/b] skills",
        "chosen_by": "manager",
    }


def test_without_a_point_the_front_is_shown(choose, tmp_path):
    status, printed = choose()
    assert (status, read_manifest(tmp_path, DATE)["run_id"]) == (0, "first")
    for words in (
        "4 of 6 visits served, by 2 of 3 nurses",
        "72.500",
        "best found, no bound",
        "The least downgrading is 2, and no plan can have less",
        "No plan exists within epsilon 1",
        "Not served: 2 visits, 1 of them set aside as invalid input",
        "error in visits, row 7, earliest_start",
        "Workload: 0 to 78 min",
    ):
        assert words in printed


def test_a_terminals_control_codes_are_shown_not_obeyed(choose):
    _, printed = choose("--point", 1, "--by", "x\x1b[2J", "--reason", "why")
    assert r"x\x1b[2J" in printed


@pytest.mark.parametrize(
    ("args", "complaint"),
    [
        (["--point", 3, "--reason", "why"], "points 1 to 2"),
        (["--point", 2], "--reason"),
        (["--point", 2, "--reason", " "], "who chooses and why"),
        (["--date", "2027-03-09"], "No plan is published for 2027-03-09"),
    ],
)
def test_a_wrong_choice_changes_nothing(choose, tmp_path, args, complaint):
    status, printed = choose(*args)
    assert (status, read_manifest(tmp_path, DATE)["run_id"]) == (2, "first")
    assert complaint in printed
