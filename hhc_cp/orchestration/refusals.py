"""What a person sees when Airflow or FastAPI refuses a request. A program still gets JSON."""

from urllib.parse import urlencode

from airflow.api_fastapi.app import API_ROOT_PATH
from fastapi import Request
from fastapi.exception_handlers import http_exception_handler, request_validation_exception_handler
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse, Response
from starlette.exceptions import HTTPException

from hhc_cp.orchestration import NIGHTLY_DAG, web

_NO_SUCH_PAGE = "There is no such page."
_SIGNED_OUT = "You have been signed out, so nothing was changed. Open the page again, and log in."
_NO_RIGHT = f"Your login may not see the care plans: it needs to read the runs of {NIGHTLY_DAG}."


async def refused(request: Request, error: HTTPException) -> Response:
    if not _from_a_browser(request):
        return await http_exception_handler(request, error)
    status = error.status_code
    # Airflow answers 403 to a cookie that is no longer valid, as to a login that lacks the right.
    if status == 401 or (status == 403 and not getattr(request.state, "user", None)):
        return _to_login(request) if request.method == "GET" else _notice(request, 401, _SIGNED_OUT)
    return _notice(request, status, {403: _NO_RIGHT, 404: _NO_SUCH_PAGE}.get(status, error.detail))


async def malformed(request: Request, error: RequestValidationError) -> Response:
    if not _from_a_browser(request):
        return await request_validation_exception_handler(request, error)
    return _notice(request, 422, f"{_NO_SUCH_PAGE} Check its address.")


def _from_a_browser(request: Request) -> bool:
    return "text/html" in request.headers.get("Accept", "")


def _to_login(request: Request) -> Response:
    """Airflow's own route knows the login page of whichever auth manager is in use."""
    back = urlencode({"next": f"{request.url.path}?{request.url.query}".removesuffix("?")})
    return RedirectResponse(f"{API_ROOT_PATH}api/v2/auth/login?{back}", 303)


def _notice(request: Request, status: int, text: str) -> Response:
    return web.page(request, "notice.html", status, text=text, day=None)
