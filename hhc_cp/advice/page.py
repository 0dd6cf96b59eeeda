"""advice.html: one file in the report's styles, with no script."""

from datetime import UTC, datetime

from jinja2 import PackageLoader

from hhc_cp.advice import wording
from hhc_cp.advice.study import Advice
from hhc_cp.domain.units import cost_minutes, points
from hhc_cp.report.page import STYLES, _content_policy, _static, _templates
from hhc_cp.report.wording import local_time


def render_page(advice: Advice) -> str:
    templates = _templates().overlay(loader=PackageLoader("hhc_cp.advice"))
    return templates.get_template("advice.html").render(
        advice=advice,
        words=wording.Wording(advice),
        wording=wording,
        signed=wording.signed,
        cost_minutes=cost_minutes,
        points=points,
        written=local_time(datetime.now(UTC).isoformat(), advice.period.runs[-1].day.timezone),
        styles=_static(STYLES),
        policy=_content_policy([]),
    )
