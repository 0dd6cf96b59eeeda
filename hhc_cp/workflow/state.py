"""What the earlier steps of a run have left for the later ones."""

from functools import cached_property
from typing import TypeVar

from pydantic import TypeAdapter

from hhc_cp import solving
from hhc_cp.domain import Day, Finding, Plan, Rules
from hhc_cp.domain.statement import Tables
from hhc_cp.publishing import files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.workflow.steadying import STEADYING_SHARE, Earlier
from hhc_cp.workflow.workspace import Step, read_result

Ref = dict[str, str]
"""Names a run: its `service_date`, its `run_id` and its `work` folder."""
EARLIER, GIVEN, LIKE_PLAN = "earlier.json", "given.json", "like_plan.json"
Value = TypeVar("Value")


class RunState:
    """Each part is read when it is first needed."""

    def __init__(self, ref: Ref) -> None:
        self.snapshot = Step(files.locate(ref["work"]), "snapshot").result()
        self.settings = Settings.model_validate(self.snapshot[1]["settings"])

    @cached_property
    def rules(self) -> Rules:
        return self.settings.rules.resolve(self.day)

    @cached_property
    def validated(self) -> Place:
        return Step(self.snapshot[0], "validate").result()[0]

    @cached_property
    def earlier(self) -> Earlier | None:
        """The published plan that this run keeps close to."""
        return self._left(EARLIER, Earlier)

    @cached_property
    def given(self) -> Tables | None:
        """The input, whole, if that says more than the day that is solved."""
        return self._left(GIVEN, Tables)

    @property
    def start(self) -> Plan | None:
        """The plan to begin the search from: the published one, or else that of a like day."""
        return self.earlier.plan if self.earlier else self._left(LIKE_PLAN, Plan)

    @cached_property
    def effort(self) -> SolveSettings:
        """For the front. A rerun keeps some time back for steadying."""
        solve = self.settings.solve
        steadies = self.earlier is not None and self.rules.change_price > 0
        return solve.model_copy(
            update={"seconds": solve.seconds * (1 - STEADYING_SHARE * steadies)}
        )

    def _left(self, name: str, kind: type[Value]) -> Value | None:
        file = self.validated / name
        return TypeAdapter(kind).validate_json(file.read_bytes()) if file.exists() else None

    @cached_property
    def solves(self) -> Place:
        return Step(self.validated, "find_ends").result()[0]

    @cached_property
    def ends(self) -> solving.Ends:
        data = read_result(self.solves / "ends.json", "find_ends")
        return TypeAdapter(solving.Ends).validate_json(data)

    @cached_property
    def _read(self) -> tuple[Day, tuple[Finding, ...]]:
        return stored.load_day(read_result(self.validated / "day.zip", "validate"))

    @property
    def day(self) -> Day:
        return self._read[0]

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self._read[1]
