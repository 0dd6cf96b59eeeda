"""Settings for the nightly schedule and its alerts."""

import datetime as dt
from typing import Any, Literal, get_args

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from hhc_cp.settings.section import Section

Event = Literal[
    "demand_late",
    "demand_missing",
    "input_refused",
    "visits_unserved",
    "run_failed",
    "deadline_missed",
    "demand_low",
    "engine_warning",
    "plan_stale",
    "plan_withheld",
    "schedule_paused",
    "settings_broken",
    "watch_failed",
]
WebhookFormat = Literal["json", "teams", "google-chat"]


class ScheduleSettings(Section):
    """When the nightly run starts, and how long it waits."""

    start: dt.time = Field(default=dt.time(20), examples=["20:00"])
    """The local time at which tomorrow's demand is due and the run starts."""
    wait_min: NonNegativeFloat = 180
    """Minutes to wait for late demand before the run fails."""
    deadline_min: PositiveFloat = 240
    """Minutes after its start by which a run should have ended."""
    retries: int = Field(default=2, ge=0, le=10)
    """Further tries for a task that crashes or loses its worker."""
    retry_wait_min: NonNegativeFloat = 0.5
    """Minutes between tries."""
    solver_queue: str | None = Field(default=None, min_length=1, examples=["solver"])
    """The Celery queue of the tasks that solve. The default is Airflow's default queue."""
    replan_on_change: bool = True
    """Plan a day again if its input changes before it begins. Otherwise, only alert."""
    watch_min: float = Field(default=2, gt=0, le=1440)
    """Minutes between looks for changed input, broken settings and undelivered alerts."""

    @field_validator("start")
    @classmethod
    def _exists_once_every_night(cls, start: dt.time) -> dt.time:
        if start.tzinfo or start.second or start.microsecond:
            raise ValueError('give hours and minutes in the agency\'s zone, such as "20:00"')
        if 1 <= start.hour < 3:
            raise ValueError("clock changes skip or repeat 01:00 to 03:00; choose another time")
        return start


class NotifySettings(Section):
    """Who hears of trouble. Alerts hold dates, counts and file names, and no patient's data."""

    events: tuple[Event, ...] = get_args(Event)
    """The events that raise an alert."""
    webhook: str | None = Field(
        default=None, pattern=r"^(https?://|\$)", examples=["$HHC_WEBHOOK_URL"]
    )
    """A URL that is sent each alert. $NAME reads a secret one from the environment."""
    webhook_format: WebhookFormat = "json"
    """What the webhook is sent: json, which suits Slack too, or teams, or google-chat."""
    email: tuple[str, ...] = Field(default=(), examples=[["on-call@example.org"]])
    """Addresses that are sent each alert, through Airflow's connection smtp_default."""
    heartbeat: str | None = Field(
        default=None, pattern=r"^(https?://|\$)", examples=["$HHC_HEARTBEAT_URL"]
    )
    """A URL that is fetched after each good night, for a monitor that alerts when it is not."""
    notifiers: dict[str, dict[str, Any]] = Field(
        default={},
        examples=[
            {
                "airflow.providers.slack.notifications.slack.SlackNotifier": {
                    "channel": "#care",
                    "text": "{{ alert.text }}",
                }
            }
        ],
    )
    """Any other Airflow notifiers: the import path of each, with its arguments."""

    @property
    def reaches_anyone(self) -> bool:
        return bool(self.webhook or self.email or self.notifiers)
