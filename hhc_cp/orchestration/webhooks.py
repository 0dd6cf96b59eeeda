"""Calling the settings' URLs: the webhook, in its service's format, and the heartbeat."""

import logging
import os
from typing import Any

import httpx
from airflow.sdk import BaseNotifier, Context
from tenacity import wait_fixed

from hhc_cp.settings.access import web
from hhc_cp.settings.operations import WebhookFormat

_ATTEMPTS = 3
_PAUSE = wait_fixed(0.5)


class WebhookNotifier(BaseNotifier):
    def __init__(self, url: str, format: WebhookFormat = "json") -> None:
        super().__init__()
        self.url, self.format = url, format

    def notify(self, context: Context) -> None:
        call("POST", self.url, _message(dict(context)["alert"], self.format))


def call(method: str, url: str, body: object = None) -> None:
    """Make a request to a URL of the settings, which may name an environment variable."""
    if (url := os.path.expandvars(url)).startswith("$"):
        raise LookupError(f"{url.partition('/')[0]} is not set")
    # The URL is often the secret, and httpx writes it in its log and its status errors.
    logging.getLogger("httpx").setLevel(logging.WARNING)
    with httpx.Client(timeout=10, verify=web.authorities(url)) as client:
        web.retrying(_ATTEMPTS, _PAUSE)(_request, client, method, url, body)


def _request(client: httpx.Client, method: str, url: str, body: object) -> None:
    try:
        response = client.request(method, url, json=body)
    except httpx.TransportError as error:
        if web.is_untrusted(error):
            raise ConnectionError(f"it {web.UNTRUSTED}") from None
        raise web.PassingError(f"it could not be reached ({error!r})") from None
    answer = f"it answered {response.status_code}"
    if web.is_passing(response):
        raise web.PassingError(answer, response)
    if not response.is_success:
        cure = "Check its URL, and notify.webhook_format." if body else "Check its URL."
        raise ConnectionError(f"{answer}. {cure}")


def _message(alert: Any, format: WebhookFormat) -> object:
    if format == "google-chat":
        return {"text": alert["text"]}  # It refuses any key that it does not know.
    if format == "teams":
        card = {
            "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
            "type": "AdaptiveCard",
            "version": "1.2",
            "body": [{"type": "TextBlock", "text": alert["text"], "wrap": True}],
        }
        attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
        return {"type": "message", "attachments": [attachment]}
    return alert
