"""Tables in memory, and one table of extra visits for a day that has been read."""

from datetime import time, timedelta
from io import StringIO

import numpy as np
import pandas as pd
import pytest

from hhc_cp.errors import InputRefusedError, UsageError
from hhc_cp.intake import read_day, read_extra_visits
from hhc_cp.settings import Settings
from tests import builders as b
from tests.intake.days import CLEAN, CLEAN_DAY, VISITS, places, without_rows

PLACES = ["depot", "007", "1001"]
SQUARE = pd.DataFrame([[0, 10.5, 38.471], [11, 0, 0], [90, np.nan, 0]], PLACES, PLACES)


def frames(**tables):
    clean = {
        name: pd.read_csv(StringIO(text), dtype=str, keep_default_na=False)
        for name, text in CLEAN.items()
    }
    return clean | tables


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"travel": SQUARE},
        {"travel": SQUARE.astype("float32").rename_axis("origin")},
        {"travel": SQUARE.stack().rename("minutes").to_frame()},
        {"services": pd.DataFrame({"weight": [1, 2.5]}, index=["A", "B"])},
        {
            "nurses": pd.DataFrame(
                {
                    "Nurse ID": ["Zoé", "NA"],
                    "skills": [["A", "B"], np.array(["B"])],
                    "shift_start": [time(8), timedelta(hours=7.5)],
                    "shift_end": [pd.NaT, pd.NaT],
                    "max_visits": pd.array([None, None], "Int64"),
                }
            ).set_index("Nurse ID")
        },
        {
            "visits": pd.DataFrame(
                {
                    "visit_id": ["V1", "V2"],
                    "patient_id": ["007", 1001.0],
                    "service_id": pd.Categorical(["A", "B"]),
                    "earliest_start": pd.to_datetime(["2027-03-01 08:30", "2027-03-01 09:00"]),
                    "latest_start": pd.to_timedelta(["14:15:00", "12:00:00"]),
                    "duration_min": [30, 12.5],
                    "nurses_needed": [1.0, np.nan],
                },
                index=[17, 4],
            )
        },
    ],
)
def test_frames_are_read_as_files_are(tables):
    day, findings = read_day(frames(**tables), b.DATE, Settings())
    assert (without_rows(day), places(findings, "warning")) == (CLEAN_DAY, [])


def test_a_bad_cell_of_a_frame_is_placed_as_in_a_spreadsheet():
    tables = frames()
    tables["visits"].loc[1, "latest_start"] = "soon"
    day, findings = read_day(tables, b.DATE, Settings())
    assert (list(day.visit), places(findings, "error")) == (["V1"], [("visits", 3, "latest_start")])


@pytest.mark.parametrize(
    ("tables", "words"), [({"visit": SQUARE}, 'mean "visits"'), ({"nurses": []}, "is a list")]
)
def test_what_is_no_table_is_a_wrong_call(tables, words):
    with pytest.raises(UsageError, match=words):
        read_day(frames(**tables), b.DATE, Settings())


def test_names_addresses_and_notes_reach_the_day_and_no_finding():
    tables = frames()
    tables["nurses"]["name"] = ["Zoé Roux", None]
    tables["visits"][["patient_name", "address", "notes"]] = ["Al Poe", "1 Elm St", "Key: 12"]
    day, findings = read_day(tables, b.DATE, Settings())
    visit = day.visits[0]
    assert [nurse.name for nurse in day.nurses] == ["Zoé Roux", ""]
    assert (visit.patient_name, visit.address, visit.notes) == ("Al Poe", "1 Elm St", "Key: 12")
    assert not any(word in repr((day, findings)) for word in ("Roux", "Poe", "Elm", "Key"))


def test_extra_visits_are_checked_against_the_day(tmp_path):
    text = f"{VISITS},excluded_nurses\nX,007,a,10:00,11:00,5,zoé\nY,P9,A,10:00,11:00,5,\n"
    (tmp_path / "new.csv").write_text(text)
    for source in (tmp_path / "new.csv", pd.read_csv(StringIO(text))):
        table, findings = read_extra_visits(source, CLEAN_DAY, Settings())
        visits, set_aside = table.visits, table.set_aside
        assert visits == (b.visit("X", "A", (600, 660), 5, "007", excluded_nurses=["Zoé"], row=2),)
        assert [each.visit_id for each in set_aside] == ["Y"]
        assert places(findings, "error") == [("visits", 3, "location_id")]


def test_an_unreadable_table_of_extra_visits_is_refused():
    with pytest.raises(InputRefusedError):
        read_extra_visits(pd.DataFrame({"colour": ["red"]}), CLEAN_DAY, Settings())
