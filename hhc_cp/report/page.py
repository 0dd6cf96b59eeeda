"""report.html: one file, with its styles, scripts and data inside it."""

from base64 import b64encode
from functools import cache, partial
from hashlib import sha256
from importlib.resources import files
from typing import get_args

from jinja2 import Environment, PackageLoader, StrictUndefined

from hhc_cp.domain import Run
from hhc_cp.domain.findings import Severity
from hhc_cp.domain.input_tables import account_of, describes_input, given
from hhc_cp.domain.words import counted
from hhc_cp.report import wording
from hhc_cp.report.chart_data import chart_data
from hhc_cp.report.geography import lay_out
from hhc_cp.report.notes import call_notes
from hhc_cp.report.outcome import (
    CROWDED_OUT,
    IMPOSSIBLE,
    INVALID,
    SKIPPED,
    cause,
    is_priced,
    outcome_of,
)
from hhc_cp.report.people import People, by_nurse
from hhc_cp.report.sheets import sheet_lines
from hhc_cp.report.skills import skills

STYLES = ("page.css", "views.css", "print.css")
SCRIPTS = ("shared.js", "front.js", "timeline.js", "map.js", "grid.js", "main.js")
"""In the order in which they are joined."""


def render_report(run: Run) -> str:
    outcomes = [outcome_of(run, point) for point in run.front.points]
    chosen = next(outcome for outcome in outcomes if outcome.point is run.chosen)
    layout = lay_out(run.day)
    has_charts = any(outcome.served for outcome in outcomes)
    scripts = [_plotly(), _static(SCRIPTS)] if has_charts else []
    findings = [f for f in run.findings if not describes_input(f) and f.table != "replan"]
    unserved = {
        heading: [left for left in run.chosen.unserved if cause(left) == heading]
        for heading in (IMPOSSIBLE, CROWDED_OUT, INVALID, SKIPPED)
    }
    return (
        _templates()
        .get_template("report.html")
        .render(
            run=run,
            day=run.day,
            front=run.front,
            outcomes=outcomes,
            chosen=chosen,
            priced=is_priced(run),
            unserved=unserved,
            findings=sorted(findings, key=lambda f: get_args(Severity).index(f.severity)),
            warnings=sum(f.severity == "warning" for f in findings),
            people=People(run),
            strangers=chosen.familiarity.strangers(),
            by_nurse=by_nurse,
            marks=by_nurse(run.marks),
            cancelled=run.said.cancelled,
            signed=wording.local_time,
            start_windows=partial(wording.start_windows, run.day),
            as_read=account_of(run.findings),
            trades_off=run.day.total_weight > 0,
            has_skills=any(given(visit.service_id) for visit in run.day.visits),
            given=given,
            skills=skills(chosen),
            estimated=wording.estimates(run.day),
            mode_label=partial(wording.mode_label, run.day),
            geographic=layout.geographic,
            has_charts=has_charts,
            data=chart_data(run, outcomes, layout),
            styles=_static(STYLES),
            scripts=scripts,
            policy=_content_policy(scripts),
            clock=partial(wording.clock, run.day),
            period=partial(wording.period, run.day),
            service_label=partial(wording.service_label, run.day),
            notes=partial(call_notes, chosen),
            sheet_lines=sheet_lines,
        )
    )


def _content_policy(scripts: list[str]) -> str:
    """The browser fetches nothing, and runs these scripts alone."""
    digests = [b64encode(sha256(script.encode()).digest()).decode() for script in scripts]
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests) or "'none'"
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )


def _plotly() -> str:
    return files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")


def _static(names: tuple[str, ...]) -> str:
    folder = files("hhc_cp.report") / "static"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("hhc_cp.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters |= {
        "points": wording.in_points,
        "point_count": wording.point_count,
        "minutes": wording.in_minutes,
        "cost": wording.in_cost,
        "exact_cost": wording.in_exact_cost,
        "hours": wording.in_hours,
        "percent": wording.percent,
        "counted": counted,
        "thousands": "{:,}".format,
    }
    return templates
