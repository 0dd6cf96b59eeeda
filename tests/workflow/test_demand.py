from dataclasses import replace
from datetime import timedelta

import pytest

from hhc_cp.checker import check
from hhc_cp.data import bundled_day
from hhc_cp.domain import Choice, Front, Plan, Point, Rules, Run
from hhc_cp.errors import InputRefusedError
from hhc_cp.example import generate_day
from hhc_cp.intake import read_day
from hhc_cp.publishing import read_run
from hhc_cp.publishing.manifest import Origin
from hhc_cp.settings import Settings
from hhc_cp.workflow.demand import doubt_demand
from hhc_cp.workflow.publication import publish_run
from hhc_cp.workflow.succession import succeed
from tests.builders import DATE
from tests.publishing.runs import settings_for
from tests.workflow.days import HEADER, write_inbox

FULL = generate_day(visits=40, seed=1, service_date=DATE, plain=True)


def cut(visits, days_ago=0):
    return replace(FULL, visits=FULL.visits[:visits], service_date=DATE - timedelta(days_ago))


def idle_run(day):
    """Only the day's size matters here, so nobody is sent anywhere."""
    point = Point(1, Plan(()), check(day, Rules(), Plan(())).score, "feasible", None, ())
    return Run("idle", day, Rules(), Front((point,), (), 0), Choice(1, "knee", ""))


def published(out, *days):
    for day in days:
        publish_run(idle_run(day), settings_for(out))
    return out


def doubts(day, out, force=False):
    return [finding.message for finding in doubt_demand(day, out, force).findings]


def test_a_day_is_set_beside_its_own_weekday(tmp_path):
    published(tmp_path, cut(40, 7), cut(12, 14), cut(36, 21), cut(40, 2), cut(14, 8))

    assert "only 14 visits, and a Monday has about 36" in doubts(cut(14), tmp_path)[0]
    assert doubts(cut(30), tmp_path) == []
    assert doubts(cut(14, days_ago=1), tmp_path) == []  # Sundays are quiet.


def test_a_tiny_day_may_lose_a_visit_or_two(tmp_path):
    assert doubts(cut(1), published(tmp_path, cut(3), cut(3, 7))) == []


@pytest.mark.parametrize("visits", [0, 10])
def test_a_shrunken_day_replaces_a_fuller_plan_only_by_force(tmp_path, visits):
    published(tmp_path, FULL)

    with pytest.raises(InputRefusedError, match=r"plan of 40 visits stays.*--force"):
        doubts(cut(visits), tmp_path)
    assert "Check that the export is whole" in doubts(cut(visits), tmp_path, force=True)[0]


def test_a_fuller_plan_that_comes_while_a_small_day_is_solved_stays(tmp_path):
    settings = settings_for(published(tmp_path, FULL))

    with pytest.raises(InputRefusedError):
        succeed(idle_run(cut(10)), settings, Origin.unrecorded(settings))
    assert len(read_run(tmp_path, DATE).day.visits) == 40


def test_another_agency_is_no_shrunken_export_though_its_ids_are_the_same(tmp_path):
    def bundled(name, date=DATE):
        return read_day(bundled_day(name), date, Settings())[0]

    last_week = DATE - timedelta(7)
    published(tmp_path / "paper", bundled("paper-25"), bundled("paper-25", last_week))
    assert doubts(bundled("paper-10"), tmp_path / "paper") == []

    published(tmp_path / "made", FULL, cut(40, 7))
    for seed in (1, 2):
        example = generate_day(visits=12, seed=seed, service_date=DATE, plain=True)
        assert doubts(example, tmp_path / "made") == []


def test_an_export_cut_to_its_header_is_refused_until_forced_and_then_warns(hhc, tmp_path):
    folder, out = write_inbox(tmp_path), tmp_path / "out"
    assert hhc("plan", folder, "--out", out, "--seconds", 5)[0] == 0
    write_inbox(tmp_path, HEADER)

    status, printed = hhc("plan", folder, "--out", out)

    assert (status, len(read_run(out, DATE).day.visits)) == (3, 3)
    assert "has no visits" in printed

    status, printed = hhc("plan", folder, "--out", out, "--force")

    assert (status, read_run(out, DATE).day.visits) == (0, ())
    assert "check that the export is whole" in " ".join(printed.split())
