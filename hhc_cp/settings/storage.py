"""Settings for where files live and how long they are kept."""

from pydantic import Field

from hhc_cp.settings.section import Section


class PathSettings(Section):
    """Local folders, or object storage URLs such as s3://bucket/folder."""

    inbox: str = Field(default="inbox", min_length=1)
    """Holds a folder for each service date, and the standing tables."""
    work: str = Field(default="work", min_length=1)
    """Holds the files that the tasks of a run pass to each other."""
    out: str = Field(default="out", min_length=1)
    """Holds the published days."""


class RetentionSettings(Section):
    """How long files that are no longer current are kept. A day's current run is kept for ever."""

    work_days: int = Field(default=7, ge=1, le=36500)
    """Days to keep a run's work files, which hold a copy of its input."""
    superseded_days: int = Field(default=90, ge=0, le=36500)
    """Days to keep a published run after another has replaced it."""
    airflow_days: int = Field(default=30, ge=1, le=36500)
    """Days that hhc up and Docker Compose keep Airflow's logs and its record of runs."""


USUAL_MEMORY = 14


class ContinuitySettings(Section):
    """Preferring the nurses whom a patient already knows."""

    days: int = Field(default=0, ge=0, le=366, examples=[14])
    """How many days of published plans say whom a patient knows, and her usual times. 0 is off.
    Unless this is given, the rule set recommended takes 14."""
    new_face_min: float | None = Field(default=None, ge=0, le=1000, examples=[3])
    """Minutes of cost for each stranger whom a patient meets. The default is preference_min under
    [rules] if you have set that, and otherwise 3."""
