"""Who may change a day, and the forms that they send."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from airflow.api_fastapi.auth.managers.models.resource_details import DagAccessEntity
from airflow.api_fastapi.core_api.security import GetUserDep, requires_access_dag
from airflow.configuration import conf
from fastapi import Depends, HTTPException, Request
from itsdangerous import BadSignature, URLSafeTimedSerializer
from starlette.datastructures import UploadFile

from hhc_cp.desk import uploads
from hhc_cp.desk.fields import Fields
from hhc_cp.errors import HhcError
from hhc_cp.intake.limits import MEGABYTE
from hhc_cp.orchestration import DESK_DAG, NIGHTLY_DAG
from hhc_cp.orchestration.desk_task import PUBLISH_DAG

FORM_SECONDS = 24 * 60 * 60
MOST_FIELDS = 5000


class RequestRefusedError(HhcError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Visitor:
    name: str
    login: str
    may_change: bool

    @property
    def token(self) -> str:
        """Goes into each form. Another site cannot read it, and so cannot send one."""
        return _signer().dumps(self.login)


@dataclass(frozen=True)
class Posted:
    visitor: Visitor
    fields: Fields
    files: list[uploads.Sent]


def visitor(request: Request, user: GetUserDep) -> Visitor:
    try:
        for dag_id in (NIGHTLY_DAG, DESK_DAG, PUBLISH_DAG):
            requires_access_dag("POST", DagAccessEntity.RUN, dag_id)(request, user)
    except HTTPException:
        return Visitor(user.get_name(), str(user.get_id()), may_change=False)
    return Visitor(user.get_name(), str(user.get_id()), may_change=True)


Looking = Annotated[Visitor, Depends(visitor)]


async def posted(request: Request, who: Looking) -> AsyncIterator[Posted]:
    """The rights and the size are checked before any of the body is read."""
    if not who.may_change:
        raise RequestRefusedError(
            403, "Your login can only look. Changing a plan needs the right to trigger its DAGs."
        )
    if request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
        raise RequestRefusedError(403, "This form came from another site, so nothing was changed.")
    length = request.headers.get("Content-Length", "")
    if not length.isdecimal() or "Transfer-Encoding" in request.headers:
        raise RequestRefusedError(411, "The form does not say how long it is.")
    with_files = request.headers.get("Content-Type", "").startswith("multipart/")
    if int(length) > (limit := uploads.MOST_BYTES if with_files else MEGABYTE):
        raise RequestRefusedError(
            413, f"That is over the limit of {limit // MEGABYTE:,} MB. Export only this day."
        )
    async with request.form(max_files=uploads.MOST_FILES, max_fields=MOST_FIELDS) as form:
        items = form.multi_items()
        fields = Fields((name, value) for name, value in items if isinstance(value, str))
        if _signed_for(fields.raw("token")) != who.login:
            raise RequestRefusedError(
                403, "This form is out of date, so nothing was changed. Open its page again."
            )
        sent = (value for _, value in items if isinstance(value, UploadFile))
        yield Posted(who, fields, [uploads.Sent(f.filename, f.file) for f in sent if f.filename])


Posting = Annotated[Posted, Depends(posted)]


def _signed_for(token: str) -> str | None:
    try:
        return _signer().loads(token, max_age=FORM_SECONDS)
    except BadSignature:
        return None


def _signer() -> URLSafeTimedSerializer:
    return URLSafeTimedSerializer(conf.get_mandatory_value("api", "secret_key"), "hhc-desk")
