"""Seeded damage to the files of a day gives findings or a valid day, and never a traceback."""

import random
from datetime import date

import pytest

from hhc_cp.domain import NO_ROAD
from hhc_cp.domain.units import HORIZON
from hhc_cp.errors import InputRefusedError
from hhc_cp.intake import read_day
from hhc_cp.intake.starter import write_starter
from hhc_cp.settings import Settings
from tests.intake.test_forms import SHEETS, parquet, workbook

JUNK = [
    *["", "-1", "0", "1e308", "9" * 30, "nan", "#REF!", '"', "a;b", "\x00", "\x1b[2J", "٣", "²"],
    *["24:00", "47:59", "0.999", "02:30", "9999-12-31 23:59", "1970-01-01 00:00+23:59"],
    *["2027-03-29 02:00", "2027-03-28T01:00Z", "31/02/2027 08:00", "PT", "1,234", "x" * 300],
    *["N1", "N3", "V1", "V2", "P1", "depot", "care", "=1+1", ";"],
]
PLACES = ["depot", "N2-home", "P1", "P2", "P3", "P4", "P5"]
MATRICES = [
    "\n".join([",".join(["from", *PLACES]), *(place + ",5" * len(PLACES) for place in PLACES)]),
    "\n".join(["from,to,minutes", *(f"{a},{b},5" for a in PLACES for b in PLACES)]),
]


def damage_cells(rng, data):
    rows = [line.split(",") for line in data.decode().splitlines()]
    for _ in range(rng.randint(1, 4)):
        row = rng.choice(rows[1:] * 5 + rows[:1])
        row[rng.randrange(len(row))] = rng.choice(JUNK)
    if rng.random() < 0.2:
        rows.append(rng.choice(rows))
    return "\n".join(map(",".join, rows)).encode()


def damage_bytes(rng, data):
    at = rng.randrange(len(data))
    return rng.choice(
        [data[:at], data[at:], data[:at] + rng.randbytes(3) + data[at + 3 :], rng.randbytes(300)]
    )


def assert_valid(day):
    assert len(day.visit) == len(day.visits)
    assert len({lost.visit_id for lost in day.set_aside} - day.visit.keys()) == len(day.set_aside)
    assert ((day.travel.matrix >= NO_ROAD) & (day.travel.matrix < HORIZON)).all()
    for nurse in day.nurses:
        assert nurse.skills <= day.service.keys()
        free = 0
        for shift in nurse.shifts:
            assert free <= shift.start < (free := shift.end or HORIZON) <= HORIZON
            assert {shift.start_location, shift.end_location} <= day.travel.index.keys()
    for visit in day.visits:
        assert 0 <= visit.earliest <= visit.latest < HORIZON
        assert 0 <= visit.duration < HORIZON
        assert visit.service_id in day.service
        assert visit.location_id in day.travel.index
        assert {*visit.pinned_nurses, *visit.preferred_nurses} <= day.nurse.keys()
        chain = [visit.id]
        while leader := day.visit[chain[-1]].follows:
            assert leader not in chain
            chain.append(leader)


@pytest.mark.parametrize(
    "seed", [*range(20), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(20, 100))]
)
def test_damaged_input_yields_findings_and_never_a_traceback(tmp_path, seed):
    rng, on = random.Random(seed), date(2027, 3, 28)
    write_starter(tmp_path, on, "Europe/Rome")
    inbox, folder = tmp_path / "inbox", tmp_path / "inbox" / str(on)
    if seed % 3:
        (inbox / "travel.csv").write_text(rng.choice(MATRICES))
    for file in sorted(inbox.rglob("*.csv")):
        if rng.random() < 0.6:
            damage = damage_cells if rng.random() < 0.85 else damage_bytes
            file.write_bytes(damage(rng, file.read_bytes()))
    if seed % 10 == 8:
        (folder / "services.xlsx").write_bytes(damage_bytes(rng, workbook(SHEETS)))
    if seed % 10 == 9:
        whole = parquet(service_id=["care", "wound", "insulin"], weight=[1, 3, 5])
        (folder / "services.parquet").write_bytes(damage_bytes(rng, whole))

    settings = Settings.model_validate({"timezone": "Europe/Rome", "input": {"max_bad_share": 1}})
    try:
        day, findings = read_day(folder, on, settings)
    except InputRefusedError as refused:
        assert any(finding.severity == "fatal" for finding in refused.findings)
    else:
        assert_valid(day)
        bad_rows = {f.row for f in findings if (f.table, f.severity) == ("visits", "error")}
        assert len(day.set_aside) == len(bad_rows)
