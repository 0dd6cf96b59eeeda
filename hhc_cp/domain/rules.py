"""The rules that a plan obeys and the prices that it pays, and their named sets."""

from dataclasses import dataclass

from hhc_cp.domain.units import HUNDRED, MINUTE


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


RULE_SETS: dict[str, Rules] = {
    "agency": Rules(),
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
}
