from datetime import date

from tests.publishing.fixtures import quick_publishing  # noqa: F401
from tests.publishing.runs import publish


def test_history_adds_up_the_chosen_plans_in_the_range(hhc, tmp_path):
    for day, chosen in ((1, 1), (2, 2), (2, 1), (3, 2), (4, 1)):
        publish(tmp_path, chosen=chosen, service_date=date(2027, 3, day))
    status, printed = hhc(
        "history", "--out", tmp_path, "--from", "2027-03-02", "--to", "2027-03-03"
    )
    tables, faces = printed.split("Nurses per patient: ")
    assert faces.startswith("1.5 on average.") and faces.endswith("10:00 P3 meets Bob.\n")
    lines = [line.split() for line in tables.splitlines()]
    assert status == 0
    assert [line for line in lines if any(cell.isdigit() for cell in line)] == [
        ["2027-03-02", "6", "2", "72.5", "4", "2"],
        ["2027-03-03", "6", "2", "80.0", "2", "1"],
        ["Total", "12", "4", "152.5", "6", "3"],
        ["B", "6", "3", "50%", "6"],
        ["A", "4", "0", "0%", "0"],
    ]


def test_a_range_without_days_says_so(hhc, tmp_path):
    publish(tmp_path)
    status, printed = hhc("history", "--out", tmp_path, "--from", "2028-01-01")
    assert status == 2
    assert "No day is published" in printed
