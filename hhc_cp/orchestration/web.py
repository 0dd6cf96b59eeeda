"""What the pages share: their templates, and the headers that they are sent with."""

from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

_CLOSED = "default-src 'none'; base-uri 'none'; frame-ancestors 'self'"
PAGE_POLICY = f"{_CLOSED}; form-action 'self'; style-src 'unsafe-inline'; frame-src 'self'"
# The sandbox gives the report an origin of its own, so its scripts cannot use the Airflow login.
REPORT_POLICY = (
    f"{_CLOSED}; form-action 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; sandbox allow-scripts allow-modals allow-downloads"
)

templates = Environment(
    loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined
)


def root(request: Request) -> str:
    return request.scope["root_path"]


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    html = templates.get_template(template).render(root=root(request), **values)
    return HTMLResponse(html, status, headers(PAGE_POLICY))


def headers(policy: str) -> dict[str, str]:
    return {
        "Content-Security-Policy": policy,
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
