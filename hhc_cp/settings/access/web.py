"""What our HTTP clients share: whom they trust, and when they try again."""

import os
import ssl
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from time import time

import certifi
import httpx
from tenacity import RetryCallState, Retrying, retry_if_exception, stop_after_attempt

from hhc_cp.errors import UsageError

LONGEST_PAUSE = 60
"""Seconds. A server that asks for more patience than this is not tried again."""
UNTRUSTED = "has a certificate that is not trusted (SSL_CERT_FILE names your own authority)"

_IN_PLACE_OF_DEFAULTS = ("SSL_CERT_FILE", "SSL_CERT_DIR")
_BESIDE_DEFAULTS = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


class PassingError(ConnectionError):
    """A failure that is worth another try, after any pause that the server has asked for."""

    def __init__(self, message: str, response: httpx.Response | None = None) -> None:
        super().__init__(message)
        self.pause = _seconds(response.headers.get("Retry-After", "")) if response else 0


def is_passing(response: httpx.Response) -> bool:
    """Any other refusal would only be repeated."""
    return response.status_code in (408, 429) or response.is_server_error


def is_untrusted(error: Exception) -> bool:
    return "CERTIFICATE_VERIFY_FAILED" in str(error)


def retrying(attempts: int, pause: Callable[[RetryCallState], float]) -> Retrying:
    """Tries again after a `PassingError`, and no sooner than the server allows."""

    def wait(state: RetryCallState) -> float:
        error = state.outcome.exception() if state.outcome else None
        return max(pause(state), error.pause if isinstance(error, PassingError) else 0)

    def is_worth_waiting_for(error: BaseException) -> bool:
        return isinstance(error, PassingError) and error.pause <= LONGEST_PAUSE

    return Retrying(
        retry=retry_if_exception(is_worth_waiting_for),
        stop=stop_after_attempt(attempts),
        wait=wait,
        reraise=True,
    )


def authorities(url: str) -> ssl.SSLContext:
    """Those that the usual variables name, with the system's unless SSL_CERT_* replaces them."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if not url.lower().startswith("https:"):
        return context
    if not any(map(os.environ.get, _IN_PLACE_OF_DEFAULTS)):
        context = ssl.create_default_context()
        context.load_verify_locations(certifi.where())
    for name in filter(os.environ.get, _IN_PLACE_OF_DEFAULTS + _BESIDE_DEFAULTS):
        named = os.environ[name]
        try:
            if name == "SSL_CERT_DIR" or Path(named).is_dir():
                context.load_verify_locations(capath=named)
            else:
                context.load_verify_locations(cafile=named)
        except OSError as error:
            raise UsageError(
                f"{name} names {named}, which cannot be read as certificates ({error.strerror}). "
                "Name a PEM file, or unset it."
            ) from None
    return context


def _seconds(retry_after: str) -> float:
    """The header holds seconds, or a date."""
    with suppress(ValueError):
        return int(retry_after)
    with suppress(ValueError):
        return parsedate_to_datetime(retry_after).timestamp() - time()
    return 0
