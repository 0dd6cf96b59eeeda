"""What the earlier steps of a run have left for the later ones."""

from functools import cached_property

from pydantic import TypeAdapter

from hhc_cp import solving
from hhc_cp.domain import Day, Finding, Plan, Rules
from hhc_cp.publishing import files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.workflow.reruns import in_todays_names
from hhc_cp.workflow.steadying import STEADYING_SHARE, Earlier
from hhc_cp.workflow.workspace import Step, read_result

Ref = dict[str, str]
"""Names a run: its `service_date`, its `run_id` and its `work` folder."""
EARLIER, LIKE_PLAN = "earlier.zip", "like_plan.json"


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
        """The published run that this one keeps close to."""
        if self._same_choice is None:
            return None
        run = stored.load_run(read_result(self.validated / EARLIER, "validate"))
        return Earlier(in_todays_names(run, self.day), self._same_choice)

    @property
    def start(self) -> Plan | None:
        """The plan to begin the search from: the published one, or else that of a like day."""
        if self.earlier:
            return self.earlier.run.chosen.plan
        like = self.validated / LIKE_PLAN
        return TypeAdapter(Plan).validate_json(like.read_bytes()) if like.exists() else None

    @cached_property
    def effort(self) -> SolveSettings:
        """For the front. A rerun keeps some time back for steadying."""
        solve, steadies = (
            self.settings.solve,
            self._same_choice is not None and self.rules.change_price > 0,
        )
        return solve.model_copy(
            update={"seconds": solve.seconds * (1 - STEADYING_SHARE * steadies)}
        )

    @cached_property
    def _same_choice(self) -> bool | None:
        """None unless this is a rerun."""
        return Step(self.snapshot[0], "validate").result()[1].get("same_choice")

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
