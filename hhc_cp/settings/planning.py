"""Settings for what a plan must obey, how hard to search, and which point to publish."""

from dataclasses import replace
from math import ceil
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from hhc_cp.domain import RULE_SETS, Day, Rules
from hhc_cp.domain.units import hundredths, ticks
from hhc_cp.settings.cores import local_cores
from hhc_cp.settings.section import Section

MAX_GRID = 1000
"""Airflow maps at most 1,024 tasks."""

Price = Annotated[float, Field(ge=0, le=1000)]
_LUMP_PRICES = {
    "preference_min": "preference_price",
    "unusual_time_min": "move_price",
    "change_min": "change_price",
}


class RuleSettings(Section):
    """A rule set, and changes to it. The examples are the values of `agency`."""

    name: Literal["agency", "recommended", "paper", "paper-tables", "hhcrsp", "uhhc"] = "agency"
    """agency, recommended, paper, paper-tables, hhcrsp or uhhc."""
    every_nurse_works: bool | None = Field(default=None, examples=[False])
    """Every rostered nurse makes at least one visit."""
    repeat_visits: bool | None = Field(default=None, examples=[True])
    """One nurse may give a patient two services."""
    leave_skill_unused: bool | None = Field(default=None, examples=[False])
    """Every nurse leaves at least one skill unused."""
    whole_minutes: bool | None = Field(default=None, examples=[True])
    """Visits start on whole minutes."""
    allow_unserved: bool | None = Field(default=None, examples=[True])
    """A visit that cannot fit is left out, with a reason. If false, the day gets no plan."""
    max_late_min: Annotated[float, Field(ge=0, le=1440)] | Literal["unlimited"] | None = Field(
        default=None, examples=[0]
    )
    """Minutes by which a visit may start after its window, or "unlimited"."""
    late_price: Price | None = Field(default=None, examples=[1])
    """Minutes of cost for each minute late, summed over visits."""
    worst_late_price: Price | None = Field(default=None, examples=[0])
    """Minutes of cost for each minute of the day's worst lateness."""
    preference_min: Price | None = Field(default=None, examples=[10])
    """Minutes of cost when a visit has preferred nurses and gets another."""
    calls_apart: bool | None = Field(default=None, examples=[False])
    """A patient's calls keep their order, and up to an hour between them."""
    spread_percent: Annotated[int, Field(ge=0, le=200)] | None = Field(default=None, examples=[25])
    """How much visits and journeys vary: their standard deviation, as a share of their length."""
    risk_price: Price | None = Field(default=None, examples=[0])
    """Minutes of cost for each minute by which a slow day would make a visit late."""
    wait_price: Price | None = Field(default=None, examples=[0])
    """Minutes of cost for each minute that a nurse waits between visits."""
    fair_price: Price | None = Field(default=None, examples=[0])
    """Minutes of cost for each minute of care above or below a nurse's share of the day's."""
    max_overtime_min: float = Field(default=0, ge=0, le=1440)
    """Minutes by which a nurse may come back after the end of her shift."""
    overtime_price: Price | None = Field(default=None, examples=[0])
    """Minutes of cost for each minute of that."""
    unusual_time_min: Price | None = Field(default=None, examples=[0])
    """Minutes of cost when a recurring visit starts more than 15 minutes from its usual time."""
    change_min: Price | None = Field(default=None, examples=[0])
    """Planning a published day again changes a nurse or a time only to save more than this."""

    def resolve(self, day: Day | None = None) -> Rules:
        """A UHHC instance brings the prices of its own day."""
        changes: dict[str, Any] = self.model_dump(
            exclude={"name", "max_overtime_min"}, exclude_none=True
        )
        for price in [key for key in changes if key.endswith("_price")]:
            changes[price] = hundredths(changes[price])
        if (late := changes.pop("max_late_min", None)) is not None:
            changes["max_late"] = None if late == "unlimited" else ticks(late)
        for key in changes.keys() & _LUMP_PRICES:
            changes[_LUMP_PRICES[key]] = ticks(changes.pop(key))
        if "spread_percent" in changes:
            changes["spread"] = changes.pop("spread_percent")
        return replace((day and day.own_rules) or RULE_SETS[self.name], **changes)


class SolveSettings(Section):
    """The effort, and the grid of epsilons (ceilings on downgrading) that it is spent on."""

    seconds: PositiveFloat = 300
    """Wall time for all solving together. A day that is proven sooner ends sooner."""
    workers: PositiveInt | None = Field(default=None, examples=[2])
    """Cores to use. The default is this machine's, within any quota. On a cluster, the total."""
    seed: int = Field(default=0, ge=0, lt=2**31)
    """The seed of the search."""
    iterations: PositiveInt | None = Field(default=None, examples=[200_000])
    """Limit each solve by rounds of search instead of time, so that a seed repeats exactly."""
    grid_size: int = Field(default=12, ge=2, le=MAX_GRID)
    """Epsilons to spread between the two ends. With few attainable values, all are solved."""
    epsilons: tuple[NonNegativeFloat, ...] = Field(
        default=(), max_length=MAX_GRID, examples=[[20, 12, 9]]
    )
    """Solve these epsilons, and no others."""
    epsilon_step: float | None = Field(default=None, ge=0.01, examples=[1])
    """The paper's grid: start at the weight of all skills held, and go down by this step."""
    bound_share: float = Field(default=0.25, ge=0, le=0.8)
    """The share of the time spent on lower bounds, which say how good each plan is."""

    @model_validator(mode="after")
    def _one_grid(self) -> Self:
        if self.epsilons and self.epsilon_step:
            raise ValueError("give epsilons or epsilon_step, not both")
        return self

    @property
    def cores(self) -> int:
        return self.workers or local_cores()

    @property
    def on_a_cluster(self) -> bool:
        """Whether there are more workers than one machine's threads could stand in for."""
        return not self.iterations and self.cores > local_cores()

    @property
    def most_bounders(self) -> int:
        """The workers that may find bounds beside the solves. On one machine the merge does."""
        most = min(self.cores - 1, len(self.epsilons) or self.grid_size)
        return min(ceil(self.cores * self.bound_share), most) if self.on_a_cluster else 0

    def task_threads(self, tasks: int, position: int = 0) -> int:
        """The threads of one task here while `tasks` run at once; one if results must repeat.

        The first tasks take the cores that are left over.
        """
        threads = self.cores // tasks + (position < self.cores % tasks)
        return 1 if self.iterations else max(1, min(threads, local_cores()))


class ChoiceSettings(Section):
    """Which point of the front becomes the plan."""

    policy: Literal["knee", "max_downgrading", "max_extra_cost_percent", "price_per_point"] = "knee"
    """knee, or the name of one of the three keys below, which must then be given."""
    max_downgrading: NonNegativeFloat | None = Field(default=None, examples=[10])
    """The cheapest plan with no more downgrading than this."""
    max_extra_cost_percent: NonNegativeFloat | None = Field(default=None, examples=[5])
    """The least downgrading that costs at most this much more than the cheapest plan."""
    price_per_point: NonNegativeFloat | None = Field(default=None, examples=[3])
    """The minutes of cost that one point less downgrading is worth."""

    @model_validator(mode="after")
    def _policy_has_its_value(self) -> Self:
        given = list(self.model_dump(exclude={"policy"}, exclude_none=True))
        if self.policy != "knee" and self.policy not in given:
            raise ValueError(f'policy "{self.policy}" needs a value for the key {self.policy}')
        if given and "policy" not in self.model_fields_set:
            raise ValueError(f'{given[0]} has no effect until you add policy = "{given[0]}"')
        return self
