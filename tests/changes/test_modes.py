"""Every journey is 10 minutes by car and 30 on foot."""

from dataclasses import replace

import pytest

from hhc_cp.errors import UsageError
from hhc_cp.publishing.stored import dump_run, load_run
from tests.builders import day, nurse, plan, route, shift, visit, with_mode
from tests.changes.mornings import mend, published, said, where

DEE, WYN = nurse("Dee", "A", shift(0, 400)), nurse("Wyn", "B", shift(0, 400), mode="foot")


def on_foot(who):
    return replace(who, mode="foot")


def test_a_walker_who_is_under_way_goes_on_at_a_walk():
    today = with_mode(day([DEE, WYN], [visit("U", "B"), visit("V", "B")]), "foot")
    run = published(today, plan(route("Wyn", ("U", 30), ("V", 300))))
    urgent = replace(today.visit["V"], id="W", latest=70_000)

    assert where(mend(run, 35, added=(urgent,)))["W"] == ("Wyn", 70)
    assert "W" not in where(mend(run, 35, added=(replace(urgent, latest=69_000),)))


def test_a_nurse_whose_car_breaks_down_keeps_her_morning_and_walks_even_the_same_way_again():
    calls = [visit("U", at="P"), visit("V", at="Q"), visit("W", at="P"), visit("X", at="Q")]
    today = with_mode(day([DEE, WYN], calls), "foot")
    run = published(today, plan(route("Dee", ("U", 10), ("V", 30), ("W", 50), ("X", 70))))
    pinned = [replace(today.visit["W"], pinned_start=70_000), replace(calls[3], earliest=80_000)]

    done = mend(run, 35, nurses=(on_foot(DEE),), changed=tuple(pinned))

    assert where(done) == {"U": ("Dee", 10), "V": ("Dee", 30), "W": ("Dee", 70), "X": ("Dee", 110)}
    assert "travels on foot (was by car)" in said(done)
    again = mend(load_run(dump_run(done.run)), 75, late={"Dee": 90})
    assert where(again)["X"] == ("Dee", 120)
    assert again.run.day.nurse["Dee"].mode == "car, then foot"
    assert again.run.day.travel_of("Wyn").between("P", "Q") == 30_000


def test_the_files_may_bring_a_nurse_and_her_mode():
    today = day([DEE], [visit("U", window=(0, 100))])
    files = with_mode(replace(today, nurses=(on_foot(nurse("Rae")),)), "foot")

    done = mend(published(today, plan(route("Dee", ("U", 10)))), 0, files)

    assert where(done) == {"U": ("Rae", 30)} and "Rae joins on foot" in said(done)


def test_a_mode_without_journeys_is_refused():
    run = published(day([DEE], [visit("U")]), plan(route("Dee", ("U", 10))))
    with pytest.raises(UsageError, match="Dee cannot go on foot"):
        mend(run, 0, nurses=(on_foot(DEE),))
