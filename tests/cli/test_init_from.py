"""`hhc init --from`, on invented exports."""

import tomllib
from datetime import date

import pytest

from hhc_cp import read_run
from hhc_cp.intake import read_day
from hhc_cp.settings import load_settings
from tests.builders import DATE
from tests.intake.days import calls, hours, warned
from tests.intake.exports import rows_of
from tests.intake.test_forms import workbook

CLIENTS = (4, 38, 71)
FORTNIGHT = {
    "visits.csv": "VisitId,UserId,Date,Time,Duration,CarerCount\n"
    + "".join(
        f"9{day}{n},{client},2027-03-0{day},{8 + 4 * n:02}:30:00,{900 * (n + 1)},{1 + n % 2}\n"
        for day in (1, 2)
        for n, client in enumerate(CLIENTS)
    ),
    "carers.csv": "CarerId,Date,Begin,End\n"
    + "".join(
        f"{carer},2027-03-0{day},2027-03-0{day}T{start}:00:00,2027-03-0{day}T{end}:00:00\n"
        for day in (1, 2)
        for carer, start, end in ((17, "08", "14"), (17, "16", "18"), (23, "11", "14"))
    ),
    "distance.csv": "UserId,4,38,71\n0,4,0,600,900\n1,38,600,0,300\n2,71,900,300,0\n",
    "README.md": "Invented.",
}
FOREIGN = {
    "Einsätze": "Klient,Tag,Uhrzeit,Dauer,Kräfte\n"
    "K1,01/03/2027,08:30,0.5,1\nK2,01/03/2027,12:00,0.75,2",
    "Dienste": "Wer,Bis,Von\nAnna,15:00,07:00\nBen,14:00,11:00",
    "Orte": "Kennung,Breite,Länge\nK1,47.1410,9.5215\nK2,47.1662,9.5093",
}


def export(folder, files):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def init(hhc, tmp_path, source):
    options = ("--from", source, "--timezone", "Europe/London")
    status, printed = hhc("init", tmp_path / "agency", *options)
    assert status == 0
    return tmp_path / "agency" / "settings.toml", " ".join(printed.split())


def test_an_export_of_many_days_gets_settings_that_plan_it_as_it_stands(hhc, tmp_path):
    source = export(tmp_path / "export", FORTNIGHT)
    config, printed = init(hhc, tmp_path, source)
    assert tomllib.loads(config.read_text())["input"] == {
        "files": {"nurses": "carers.csv", "travel": "distance.csv"},
        "columns": {
            "nurses": {"nurse_id": "CarerId", "shift_start": "Begin", "shift_end": "End"},
            "visits": {
                "patient_id": "UserId",
                "planned_start": "Time",
                "nurses_needed": "CarerCount",
            },
        },
        "units": {"visits": {"duration_min": "seconds"}, "travel": {"minutes": "seconds"}},
        "flexibility_min": 60,
    }
    assert "## GUESSED: duration_min of visits is in seconds" in config.read_text()
    assert '"UserId" as patient_id' in printed
    assert "flexibility_min: A visit may start up to 60 min" in printed.partition("Guessed")[2]
    assert "To fill in" not in printed
    assert list((tmp_path / "agency" / "inbox").iterdir()) == []

    status, printed = hhc(
        "plan", source, "--config", config, "--date", "2027-03-02", "--seconds", 2
    )
    assert (status, "3 of 3 visits served" in printed, "owngrading" in printed) == (0, True, False)
    assert "Punctuality: expect" in printed
    assert "Cost, in minutes: travel 10.0, " in printed
    run = read_run(tmp_path / "agency" / "out", date(2027, 3, 2))
    assert calls(run.day) == ["4 07:30-09:30 15", "38 11:30-13:30 30", "71 15:30-17:30 45"]
    # Only 17 can make the first call, and goes on to the second. No journey home is counted.
    assert (run.chosen.score.travel, warned(run.findings)) == (10_000, "")


@pytest.mark.slow
def test_the_nightly_dag_plans_it_too(hhc, tmp_path):
    source = export(tmp_path / "export", FORTNIGHT)
    config, _ = init(hhc, tmp_path, source)
    options = ("--config", config, "--date", DATE, "--seconds", 2, "--home", tmp_path / "home")
    status, printed = hhc("nightly", source, *options)
    assert (status, "3 of 3 visits served" in printed) == (0, True)


def test_headers_in_another_language_are_guessed_from_their_cells(hhc, tmp_path):
    source = tmp_path / "Woche 2027-03-01.xlsx"
    source.write_bytes(workbook({name: rows_of(text) for name, text in FOREIGN.items()}))
    config, printed = init(hhc, tmp_path, source)
    settings = load_settings(config)
    day, findings = read_day(source, DATE, settings)
    assert (calls(day), warned(findings)) == (["K1 07:30-09:30 30", "K2 11:00-13:00 45"], "")
    assert hours(day) == {"Anna": "07:00-15:00", "Ben": "11:00-14:00"}
    assert [visit.nurses_needed for visit in day.visits] == [1, 2]
    assert settings.rules.name == "recommended"
    assert settings.input.files["nurses"] == "Woche *.xlsx:Dienste"
    assert '"Dauer" is duration_min' in printed.partition("Guessed")[2]


def test_where_it_cannot_tell_it_says_what_to_fill_in(hhc, tmp_path):
    files = {"visits.csv": "A,B,Time,Mins\nx,y,08:00,30", "other.csv": "Wer,Was\nAnna,alles"}
    status, printed = hhc("init", tmp_path / "agency", "--from", export(tmp_path / "export", files))
    questions = " ".join(printed.split()).partition("To fill in")[2]
    assert status == 0
    assert (
        "Which column of visits.csv is patient_id? Add it to columns.visits. "
        'Not yet used: "A" and "B".' in questions
    )
    assert "holds the nurses?" in questions
    assert "time zone" in questions


def test_nothing_is_overwritten_and_a_missing_export_is_a_wrong_call(hhc, tmp_path):
    (tmp_path / "settings.toml").write_text("ours")
    assert hhc("init", tmp_path, "--from", export(tmp_path / "export", FORTNIGHT))[0] == 2
    assert (tmp_path / "settings.toml").read_text() == "ours"
    assert hhc("init", tmp_path / "new", "--from", tmp_path / "nowhere")[0] == 2
    assert not (tmp_path / "new").exists()
