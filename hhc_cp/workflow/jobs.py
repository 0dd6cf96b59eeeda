"""The arguments of a run's mapped tasks. Listing them imports no solver."""

from typing import Any

from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings
from hhc_cp.workflow.workspace import Step


def solve_jobs(ref: dict[str, str], round: int = 0) -> list[dict[str, Any]]:
    """For `steps.solve`, once the ends are found. Only a cluster has later rounds or more hands."""
    validated = Step(_snapshot(ref)[0], "validate").result()[0]
    record = Step(validated, "find_ends").result()[1]
    return [
        {"ref": ref, "epsilon": epsilon} | ({"hand": hand} if hand else {})
        for epsilon, hand in (record["jobs"] if round < record["rounds"] else ())
    ]


def bound_jobs(ref: dict[str, str]) -> list[dict[str, Any]] | None:
    """For `steps.bound`: as many as any day could use. None on one machine."""
    solve = Settings.model_validate(_snapshot(ref)[1]["settings"]).solve
    jobs = [{"ref": ref, "stretch": stretch} for stretch in range(solve.most_bounders)]
    return jobs if solve.on_a_cluster else None


def _snapshot(ref: dict[str, str]) -> tuple[Place, dict[str, Any]]:
    return Step(files.locate(ref["work"]), "snapshot").result()
