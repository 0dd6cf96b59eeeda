"""What the earlier steps of a run have left for the later ones."""

from functools import cached_property

from pydantic import TypeAdapter

from hhc_cp import solving
from hhc_cp.domain import Day, Finding, Rules
from hhc_cp.publishing import files, stored
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings
from hhc_cp.workflow.workspace import Step, read_result

Ref = dict[str, str]
"""Names a run: its `service_date`, its `run_id` and its `work` folder."""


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
