"""Delivering an alert through the Airflow notifiers that the settings name."""

import logging
import os
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass
from pkgutil import resolve_name
from typing import Any

import httpx
from airflow.sdk import DAG, BaseNotifier, Context
from tenacity import retry, stop_after_attempt, wait_fixed

from hhc_cp.settings.operations import Event, NotifySettings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Alert:
    """What a webhook is sent, and what other notifiers' templates see as `alert`."""

    event: Event
    service_date: str | None
    run_id: str
    subject: str
    text: str


class WebhookNotifier(BaseNotifier):
    """Posts the alert as JSON. Chat tools' incoming webhooks show its `text`."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self.url = url

    def notify(self, context: Context) -> None:
        self._post(dict(context)["alert"])

    @retry(stop=stop_after_attempt(3), wait=wait_fixed(0.5), reraise=True)
    def _post(self, alert: object) -> None:
        # The URL is often the secret, and httpx writes it in its log and its status errors.
        logging.getLogger("httpx").setLevel(logging.WARNING)
        response = httpx.post(os.path.expandvars(self.url), json=alert, timeout=10)
        if not response.is_success:
            raise ConnectionError(f"the webhook answered {response.status_code}")


def deliver(alert: Alert, notify: NotifySettings, context: Mapping[str, Any]) -> None:
    """Send an alert to every notifier. One that fails stops neither the others nor the run."""
    log.warning("Alert %s: %s", alert.event, alert.text)
    if alert.event not in notify.events:
        return
    context = {**context, "alert": asdict(alert)}
    if not isinstance(context.get("dag"), DAG):
        # `DAG.test` gives its failure callback a stand-in, with which no template renders.
        context.pop("dag", None)
    for path, arguments in _notifiers(notify):
        try:
            resolve_name(path)(**deepcopy(arguments))(dict(context))
        except Exception as error:
            log.error("%s did not deliver the alert. %s: %s", path, type(error).__name__, error)


def _notifiers(notify: NotifySettings) -> Iterator[tuple[str, dict[str, Any]]]:
    if notify.webhook:
        yield f"{__name__}.WebhookNotifier", {"url": notify.webhook}
    if notify.email:
        yield (
            "airflow.providers.smtp.notifications.smtp.SmtpNotifier",
            {
                "to": list(notify.email),
                "subject": "{{ alert.subject }}",
                "html_content": "<p>{{ alert.text | e }}</p>",
            },
        )
    yield from notify.notifiers.items()
