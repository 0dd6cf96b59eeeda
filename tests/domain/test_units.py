from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from hhc_cp.domain.units import from_moment, hundredths, ticks, to_moment
from tests.builders import day, nurse

ROME = "Europe/Rome"
SPRING, AUTUMN = date(2027, 3, 28), date(2027, 10, 31)
HOUR = 60_000


@pytest.mark.parametrize(("today", "hours"), [(date(2027, 6, 1), 8), (SPRING, 7), (AUTUMN, 9)])
def test_a_time_is_what_has_elapsed_since_midnight(today, hours):
    eight = datetime(today.year, today.month, today.day, 8)
    assert from_moment(today, ROME, eight) == hours * HOUR
    assert to_moment(today, ROME, hours * HOUR).replace(tzinfo=None) == eight


def test_the_hour_that_comes_twice_is_two_hours():
    twice = datetime(2027, 10, 31, 2, 30)
    assert from_moment(AUTUMN, ROME, twice) == 2.5 * HOUR
    assert from_moment(AUTUMN, ROME, twice.replace(fold=1)) == 3.5 * HOUR


@pytest.mark.parametrize("today", [SPRING, AUTUMN])
def test_every_time_survives_the_round_trip(today):
    for at in range(-HOUR, 26 * HOUR, 7_001):
        assert from_moment(today, ROME, to_moment(today, ROME, at)) == at


def test_a_moment_in_another_zone_is_converted():
    assert from_moment(SPRING, ROME, datetime(2027, 3, 28, 6, tzinfo=UTC)) == 7 * HOUR


def test_the_clock_skips_an_hour_in_spring_and_marks_the_next_day():
    today = replace(day([nurse("N")], []), service_date=SPRING, timezone=ROME)
    assert [today.clock(hours * HOUR) for hours in (1, 2, 23)] == ["01:00", "03:00", "00:00 (+1)"]


def test_fractions_are_rounded_never_truncated():
    assert (ticks(478.99999999999994), hundredths(0.29)) == (479_000, 29)
