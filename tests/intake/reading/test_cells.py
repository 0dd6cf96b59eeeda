from datetime import date, timedelta

import pytest

from hhc_cp.intake.reading import cells
from hhc_cp.intake.reading.times import Habits, calendar_date, clock_time


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *[(text, 90) for text in ("1:30", "1h30", "1 h 30 min", "PT1H30M", "1.5h", "9e1", "5400s")],
        ("\uff13\uff10", 30),
        ("12,5", 12.5),
        ("1,200.5", 1200.5),
    ],
)
def test_lengths_of_time(text, minutes):
    assert cells.minutes(text, decimal_comma=False) == minutes


@pytest.mark.parametrize("text", ["about 30", "nan", "inf", "1e999", "n/a", "pt", "1:75", "3 0"])
def test_what_is_no_length_of_time_is_quoted(text):
    with pytest.raises(cells.CellError, match=f'"{text}"'):
        cells.minutes(text, decimal_comma=False)


def test_a_mark_before_three_digits_is_read_as_the_rest_of_the_table_uses_it():
    assert cells.uses_decimal_comma(["1,250", "2,5"], ",")
    assert cells.uses_decimal_comma(["1,250"], ";")
    assert not cells.uses_decimal_comma(["1,250"], ",")
    assert cells.number("1,250", True) == cells.number("1.250", False) == 1.25
    for text, decimal_comma in (("1,250", False), ("1.250", True)):
        with pytest.raises(cells.CellError, match="two ways"):
            cells.number(text, decimal_comma)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("12:05 AM", 5),
        ("12 pm", 720),
        ("8h30", 510),
        ("8", 480),
        ("830", 510),
        ("0830", 510),
        ("530pm", 1050),
        ("noon", 720),
        ("0.30", 30),
        ("24:00", 1440),
        ("25:30", 1530),
        ("08:29:59.999", 510),
        ("1899-12-30 08:30:00", 510),
        ("46447.354166667", 510),
    ],
)
def test_times_of_day(text, minutes):
    assert clock_time(text, Habits()).clock == timedelta(minutes=minutes)


@pytest.mark.parametrize(
    "text", ["8.5", "0.25", "8:75", "875", "13:00 PM", "49:00", "2027-03-01", "01/03/2027 08:30"]
)
def test_an_unclear_time_is_not_guessed(text):
    with pytest.raises(cells.CellError):
        clock_time(text, Habits())


def test_beside_decimal_hours_a_quarter_is_unclear():
    assert clock_time("8.25", Habits.of(["8.25"], None)).clock == timedelta(hours=8, minutes=25)
    with pytest.raises(cells.CellError, match="two ways"):
        clock_time("8.25", Habits.of(["8.25", "9.75"], None))


@pytest.mark.parametrize(
    ("text", "others", "order"),
    [
        *[(text, [], None) for text in ("2027/3/1", "20270301", "1.3.27", "46447", "1-Mar-27")],
        ("Mon 1 March 2027", [], None),
        ("March 1, 2027", [], None),
        ("03/01/2027", ["02/28/2027"], None),
        ("03/01/2027", [], "month-first"),
        ("01/03/2027", [], "day-first"),
    ],
)
def test_dates(text, others, order):
    assert calendar_date(text, Habits.of([text, *others], order)) == date(2027, 3, 1)
