"""Publishing again a run that was replaced."""

from hhc_cp.errors import UsageError
from hhc_cp.publishing.editions import Edition, earlier_edition
from hhc_cp.publishing.manifest import Origin
from hhc_cp.repair.recording import undone
from hhc_cp.settings import Settings
from hhc_cp.workflow.proposals import Proposal, past_cautions


def propose_undo(settings: Settings, current: Edition, run_id: str | None = None) -> Proposal:
    """Without `run_id`, the run that the current one replaced. It keeps its id and its origin."""
    if not (run_id := run_id or current.manifest.get("replaces")):
        raise UsageError(
            f"The plan for {current.run.day.service_date} has replaced no other, so there is "
            "nothing to undo."
        )
    earlier = earlier_edition(settings.paths.out, current, run_id)
    run = undone(current.run, earlier.run)
    cautions = tuple(past_cautions(current.run, run))
    return Proposal(run, current.name, Origin.of(earlier.manifest), cautions=cautions)
