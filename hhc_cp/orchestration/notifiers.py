"""Delivering an alert through the Airflow notifiers that the settings name."""

import logging
import os
import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import asdict, replace
from datetime import timedelta
from pkgutil import resolve_name
from typing import Any

import httpx
from airflow.sdk import DAG, BaseNotifier, Context
from tenacity import retry, stop_after_attempt, wait_fixed

from hhc_cp.orchestration import outbox
from hhc_cp.orchestration.outbox import Alert, Undelivered
from hhc_cp.settings import Settings
from hhc_cp.settings.operations import NotifySettings
from hhc_cp.workflow import clock

log = logging.getLogger(__name__)


class WebhookNotifier(BaseNotifier):
    """Posts the alert as JSON. Chat tools' incoming webhooks show its `text`."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self.url = url

    def notify(self, context: Context) -> None:
        call("POST", self.url, dict(context)["alert"])


@retry(stop=stop_after_attempt(3), wait=wait_fixed(0.5), reraise=True)
def call(method: str, url: str, body: object = None) -> None:
    """Make a request to a URL of the settings, which may name an environment variable."""
    if (url := os.path.expandvars(url)).startswith("$"):
        raise LookupError(f"{url.partition('/')[0]} is not set")
    # The URL is often the secret, and httpx writes it in its log and its status errors.
    logging.getLogger("httpx").setLevel(logging.WARNING)
    response = httpx.request(method, url, json=body, timeout=10)
    if not response.is_success:
        raise ConnectionError(f"it answered {response.status_code}")


def deliver(alert: Alert, settings: Settings, context: Mapping[str, Any]) -> bool:
    """Send an alert to every notifier, and say whether all took it. If not, the outbox has it.

    A notifier that fails stops neither the others nor the run.
    """
    log.warning("Alert %s: %s", alert.event, alert.text)
    if alert.event not in settings.notify.events:
        return True
    if failures := send(alert, settings.notify, notifiers_of(settings.notify), context):
        try:
            outbox.keep(settings, Undelivered(alert, clock.now(), failures))
        except Exception as error:
            log.error("The alert could not be kept for another try. %s", reason(error))
    return not failures


def resend(settings: Settings, context: Mapping[str, Any]) -> None:
    """Try the outbox again, and give up on what is older than the work files."""
    expiry = clock.now() - timedelta(days=settings.retention.work_days)
    named = notifiers_of(settings.notify)
    down: dict[str, str] = {}
    for entry in outbox.undelivered(settings):
        owed = [name for name in entry.failures if name in named and entry.raised_at > expiry]
        text = f"{entry.alert.text} (Held up since {entry.when(settings.timezone)}.)"
        up = [name for name in owed if name not in down]
        down |= send(replace(entry.alert, text=text), settings.notify, up, context)
        outbox.keep(settings, replace(entry, failures={n: down[n] for n in owed if n in down}))


def send(
    alert: Alert, notify: NotifySettings, names: Iterable[str], context: Mapping[str, Any]
) -> dict[str, str]:
    """Try the named notifiers. Returns why each that failed did."""
    context = {**context, "alert": asdict(alert)}
    if not isinstance(context.get("dag"), DAG):
        # `DAG.test` gives its failure callback a stand-in, with which no template renders.
        context.pop("dag", None)
    failures = {}
    for name in names:
        path, arguments = notifiers_of(notify)[name]
        try:
            resolve_name(path)(**deepcopy(arguments))(dict(context))
        except Exception as error:
            failures[name] = reason(error)
            log.error("%s did not deliver the alert. %s", name, failures[name])
    return failures


def notifiers_of(notify: NotifySettings) -> dict[str, tuple[str, dict[str, Any]]]:
    """By its name in the settings, each notifier's import path and arguments."""
    found: dict[str, tuple[str, dict[str, Any]]] = {}
    if notify.webhook:
        found["webhook"] = f"{__name__}.WebhookNotifier", {"url": notify.webhook}
    if notify.email:
        found["email"] = (
            "airflow.providers.smtp.notifications.smtp.SmtpNotifier",
            {
                "to": list(notify.email),
                "subject": "{{ alert.subject }}",
                "html_content": "<p>{{ alert.text | e }}</p>",
            },
        )
    return found | {path: (path, arguments) for path, arguments in notify.notifiers.items()}


def reason(error: Exception) -> str:
    """An error in brief, and without any URL, since that may be a notifier's secret."""
    text = re.sub(r"\w+://\S+|(?<=url: )/\S+", "<URL>", " ".join(str(error).split()))
    return f"{type(error).__name__}: {text[:200]}"
