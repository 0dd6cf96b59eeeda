"""The rules that a plan obeys and the prices that it pays, and their named sets."""

from dataclasses import dataclass

from hhc_cp.domain.units import HUNDRED, MINUTE

CALL_GAP = 60 * MINUTE
CARRIED, FEARED = 50, 225
"""On a *slow day*, each visit and the journey after it overrun by CARRIED hundredths of their
standard deviation, and the last before any start by FEARED. Summed over n visits without a wait,
that is close to twice the deviation of their sum, which grows as the root of n."""


@dataclass(frozen=True)
class Rules:
    """The defaults are the `agency` rule set."""

    every_nurse_works: bool = False
    repeat_visits: bool = True
    """Whether one nurse may give a patient two services."""
    leave_skill_unused: bool = False
    whole_minutes: bool = True
    allow_unserved: bool = True
    max_late: int | None = 0
    """Ticks by which a visit may start after its window; None is no limit."""
    late_price: int = HUNDRED
    """Hundredths of a minute of cost for each minute late, summed over visits."""
    worst_late_price: int = 0
    """The same, for the latest visit of the day."""
    preference_price: int = 10 * MINUTE
    """Ticks of cost for each nurse at a visit that prefers others."""
    travel_price: int = HUNDRED
    """This and the prices below are in hundredths of a minute of cost for each minute."""
    calls_apart: bool = False
    """Whether a patient's calls keep their order, and up to `CALL_GAP` between them."""
    spread: int = 25
    """The standard deviation of a visit's or a journey's length, in hundredths of that length."""
    risk_price: int = 0
    """For each minute by which a slow day would make a visit late, times its urgency."""
    wait_price: int = 0
    fair_price: int = 0
    """For each minute of care above or below a nurse's fair share; twice, past a quarter of it."""
    overtime_price: int = 0
    idle_price: int = 0
    """For the time without work in the idlest shift."""
    move_price: int = 0
    """Ticks of cost for each visit that starts at another time than is its habit."""
    change_price: int = 0
    """Ticks of cost for each nurse at a visit whose habit names others."""


RULE_SETS: dict[str, Rules] = {
    "agency": Rules(),
    "recommended": Rules(
        calls_apart=True,
        risk_price=6,
        wait_price=10,
        fair_price=1,
        overtime_price=200,
        move_price=2 * MINUTE,
        change_price=20 * MINUTE,
    ),
    "paper": Rules(every_nurse_works=True, repeat_visits=False, allow_unserved=False),
    "paper-tables": Rules(
        every_nurse_works=True, repeat_visits=False, allow_unserved=False, leave_skill_unused=True
    ),
    "hhcrsp": Rules(
        repeat_visits=False,
        whole_minutes=False,
        allow_unserved=False,
        max_late=None,
        worst_late_price=HUNDRED,
    ),
    "uhhc": Rules(repeat_visits=False, allow_unserved=False, max_late=None),
}
"""The prices of `uhhc` come with each instance."""
