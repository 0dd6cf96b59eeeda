"""What `manifest.json` says about a run."""

import platform
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any, Self

from hhc_cp.domain import Run
from hhc_cp.domain.front import BY_PEOPLE
from hhc_cp.domain.input_tables import describes_input
from hhc_cp.domain.modes import estimated
from hhc_cp.domain.units import cost_minutes, minutes, points
from hhc_cp.publishing.files import redact
from hhc_cp.publishing.layout import FORMAT_VERSION, new_edition
from hhc_cp.publishing.reading import Manifest
from hhc_cp.schedule.familiarity import Familiarity
from hhc_cp.schedule.timeline import itineraries, workload_spread
from hhc_cp.settings import Settings

_PACKAGES = ("hhc-cp", "great-expectations", "numba", "numpy", "ortools", "pandas", "pyarrow")

DEMAND = "demand"
"""The `table` of the finding that a day is doubtfully small."""


@dataclass(frozen=True)
class Origin:
    """What a run was made from. A choice or a repair inherits that of the run it replaces."""

    inputs: dict[str, str]
    inputs_read_at: str
    settings: dict[str, Any]
    source: str | None = None
    """The folder or file that was read."""
    day_digest: str | None = None
    """Of the day as it was read from there."""

    @classmethod
    def of(cls, manifest: Manifest) -> Self:
        return cls(**{f.name: manifest[f.name] for f in fields(cls) if f.name in manifest})

    @classmethod
    def unrecorded(cls, settings: Settings) -> Self:
        """For a run that was made just now, from no files."""
        return cls({}, datetime.now(UTC).isoformat(), public_settings(settings))


def made_by_people(manifest: Manifest) -> bool:
    """Whether the plan holds work, such as a repair, that solving the input again would lose."""
    return manifest["choice"]["policy"] in BY_PEOPLE


def public_settings(settings: Settings) -> dict[str, Any]:
    """The settings without `notify`, whose URLs are secrets, or credentials in any other URL."""
    return _redacted(settings.model_dump(mode="json", exclude={"notify"}))


def summarise(run: Run, folder: str) -> dict[str, Any]:
    """A run in counts and figures, which are safe to log and to send."""
    chosen, visits = run.chosen, len(run.day.visits) + len(run.day.set_aside)
    warned = [finding.table for finding in run.findings if finding.severity == "warning"]
    return {
        "service_date": run.day.service_date.isoformat(),
        "run_id": run.run_id,
        "folder": redact(folder),
        "points": len(run.front.points),
        "chosen": chosen.number,
        "policy": run.choice.policy,
        "travel_min": minutes(chosen.score.travel),
        "cost": cost_minutes(chosen.score.cost),
        "downgrading": points(chosen.score.downgrading),
        "nurses": len(run.day.nurses),
        "visits": visits,
        "unserved": len(chosen.unserved),
        "set_aside": len(run.day.set_aside),
        "failed_epsilons": sum(entry.status == "failed" for entry in run.front.grid),
        "findings": sum(f.table != "replan" and not describes_input(f) for f in run.findings),
        "low_demand": DEMAND in warned or not visits,
        "engine_warnings": warned.count("front"),
    }


def describe(run: Run, origin: Origin, folder: str, now: datetime) -> Manifest:
    """The manifest, but for `files` and `replaces`."""
    days = itineraries(run.day, run.chosen.plan)
    least, most, deviation = map(minutes, workload_spread(days))
    travel = run.day.travel
    return {
        "format_version": FORMAT_VERSION,
        "service_date": run.day.service_date.isoformat(),
        "run_id": run.run_id,
        "edition": new_edition(now),
        "published_at": now.isoformat(),
        "timezone": run.day.timezone,
        "summary": summarise(run, folder),
        "choice": {
            "point": run.choice.point,
            "policy": run.choice.policy,
            "reason": run.choice.reason,
            "chosen_by": run.choice.chosen_by,
        },
        "travel": {
            "source": travel.source,
            "estimate": bool(estimated(travel)),
        },
        "modes": {mode: own.source for mode, own in travel.by_mode.items()},
        "downgrading_lower_bound": points(run.front.downgrading_bound),
        "known_nurse_share": Familiarity(run.day, days).known_share(),
        "workload_min": {"least": least, "most": most, "standard_deviation": deviation},
        **asdict(origin),
        "versions": _versions(),
    }


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def _redacted(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _redacted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_redacted(item) for item in value]
    return redact(value) if isinstance(value, str) else value
