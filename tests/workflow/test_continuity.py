from dataclasses import replace
from datetime import timedelta

import pytest

from hhc_cp.workflow.continuity import prefer_known_nurses
from tests.builders import DATE, day, nurse, visit
from tests.publishing.runs import publish

# On DATE, Ann and Bob saw P1, and Ann saw P3 (in the other point, Bob did).
TODAY = day(
    [nurse("Ann", "AB"), nurse("Bob", "A"), nurse("Cy", "AB")],
    [
        visit("both", "A", patient="P1"),
        visit("chosen point", "A", patient="P3"),
        visit("skill", "B", patient="P1"),
        visit("excluded", "A", patient="P1", excluded_nurses=["Ann"]),
        visit("given", "A", patient="P1", preferred_nurses=["Cy"]),
        visit("new", "A", patient="P9"),
    ],
)


def preferences(out, later, today=TODAY):
    today = replace(today, service_date=DATE + timedelta(later))
    filled, findings = prefer_known_nurses(today, out, days=3)
    return {v.id: set(v.preferred_nurses) for v in filled.visits if v.preferred_nurses}, findings


def test_visits_prefer_the_able_nurses_whom_the_patient_has_seen(out):
    publish(out)
    assert preferences(out, later=3)[0] == {
        "both": {"Ann", "Bob"},
        "chosen point": {"Ann"},
        "skill": {"Ann"},
        "excluded": {"Bob"},
        "given": {"Cy"},
    }
    assert preferences(out, 1, replace(TODAY, nurses=TODAY.nurses[1:]))[0]["both"] == {"Bob"}


@pytest.mark.parametrize("later", [-1, 0, 4])
def test_only_the_days_just_before_count(tmp_path, later):
    publish(tmp_path)
    assert preferences(tmp_path, later) == ({"given": {"Cy"}}, ())


def test_a_damaged_plan_is_a_warning(tmp_path):
    publish(tmp_path)
    (tmp_path / str(DATE) / "plan.parquet").write_text("torn")
    found, (finding,) = preferences(tmp_path, later=1)
    assert (found, finding.severity) == ({"given": {"Cy"}}, "warning")
