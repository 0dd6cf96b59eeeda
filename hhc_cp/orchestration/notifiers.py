"""Delivering an alert through the Airflow notifiers that the settings name."""

import logging
import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import asdict, replace
from datetime import timedelta
from pkgutil import resolve_name
from typing import Any

from airflow.sdk import DAG

from hhc_cp.orchestration import outbox
from hhc_cp.orchestration.outbox import AddressesRefusedError, Alert, Undelivered
from hhc_cp.orchestration.webhooks import WebhookNotifier
from hhc_cp.settings import Settings
from hhc_cp.settings.operations import NotifySettings
from hhc_cp.workflow import clock

log = logging.getLogger(__name__)

Notifiers = dict[str, tuple[str, dict[str, Any]]]
"""By name, each notifier's import path and arguments."""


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
    named = _with_addresses(settings.notify)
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
    """Try the named notifiers. Returns why each that failed did.

    A refused address fails under a name of its own, so that the others are not mailed again.
    """
    context = {**context, "alert": asdict(alert)}
    if not isinstance(context.get("dag"), DAG):
        # `DAG.test` gives its failure callback a stand-in, with which no template renders.
        context.pop("dag", None)
    failures: dict[str, str] = {}
    for name in names:
        path, arguments = _with_addresses(notify)[name]
        try:
            resolve_name(path)(**deepcopy(arguments))(dict(context))
        except AddressesRefusedError as error:
            failures |= {email_to(address): why for address, why in error.refused.items()}
        except Exception as error:
            failures[name] = reason(error)
    for name, why in failures.items():
        log.error("%s did not deliver the alert. %s", name, why)
    return failures


def notifiers_of(notify: NotifySettings) -> Notifiers:
    """By their names in the settings."""
    found: Notifiers = {}
    if notify.webhook:
        path = f"{WebhookNotifier.__module__}.{WebhookNotifier.__name__}"
        found["webhook"] = path, {"url": notify.webhook, "format": notify.webhook_format}
    if notify.email:
        found["email"] = _mail(notify.email)
    return found | {path: (path, arguments) for path, arguments in notify.notifiers.items()}


def email_to(address: str) -> str:
    return f"email to {address}"


def _with_addresses(notify: NotifySettings) -> Notifiers:
    return notifiers_of(notify) | {email_to(each): _mail([each]) for each in notify.email}


def _mail(addresses: Iterable[str]) -> tuple[str, dict[str, Any]]:
    content = {"subject": "{{ alert.subject }}", "html_content": "<p>{{ alert.text | e }}</p>"}
    return "hhc_cp.orchestration.mail.MailNotifier", {"to": list(addresses), **content}


def reason(error: Exception) -> str:
    """An error in brief, and without any URL, since that may be a notifier's secret."""
    text = re.sub(r"\w+://\S+|(?<=url: )/\S+", "<URL>", " ".join(str(error).split()))
    return f"{type(error).__name__}: {text[:200]}"
