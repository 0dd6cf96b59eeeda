"""Adds "Care plans" to Airflow's menu, and a "Care plan" tab to each run."""

from typing import Any
from urllib.parse import urlsplit

from airflow.configuration import conf
from airflow.plugins_manager import AirflowPlugin

PREFIX = "/care-plans"
PAGES = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/") + PREFIX


async def care_plans(scope: Any, receive: Any, send: Any) -> None:
    """Every task loads the plugins, so the pages are imported only when one is asked for."""
    from hhc_cp.orchestration.pages import app

    await app(scope, receive, send)


class CarePlansPlugin(AirflowPlugin):
    name = "hhc_care_plans"
    fastapi_apps = [{"name": "Care plans", "app": care_plans, "url_prefix": PREFIX}]
    external_views = [
        {
            "name": "Care plans",
            "destination": "nav",
            "nav_top_level": True,
            "url_route": "care-plans",
            "href": f"{PAGES}/",
        },
        {
            "name": "Care plan",
            "destination": "dag_run",
            "url_route": "care-plan",
            "href": f"{PAGES}/run?dag_id={{DAG_ID}}&run_id={{RUN_ID}}",
        },
    ]
