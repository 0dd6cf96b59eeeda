from datetime import time

import pytest

from hhc_cp.orchestration.fallback import settings_in_force

GOOD = """\
timezone = "Europe/Rome"
[paths]
out = "plans"
[schedule]
start = "18:30"
[solve]
seconds = 60
[notify]
webhook = "http://127.0.0.1:1/hook"
email = [
  "on-call@example.org",
]
"""
TYPOS = [
    ("seconds = 60", "secnds = 60"),
    ("seconds = 60", 'seconds = "60'),
    ("[solve]", "[solve"),
    ("[notify]", "[notfy]"),
    ("[notify]", "[notify"),
    ("webhook", "webhok"),
    ("[solve]", "[paths]"),
]


@pytest.fixture
def read(tmp_path):
    def with_text(text):
        (tmp_path / "settings.toml").write_text(text)
        return settings_in_force(tmp_path / "settings.toml", tmp_path / "home")

    return with_text


def test_the_last_good_settings_stand_in_until_the_file_is_mended(read, tmp_path):
    good = read(GOOD)
    broken = read(GOOD.replace("seconds", "secnds"))

    assert (broken.settings, broken.whole) == (good.settings, True)
    assert "Did you mean solve.seconds? Until that is mended" in broken.trouble

    (tmp_path / "settings.toml").unlink()
    assert (
        settings_in_force(tmp_path / "settings.toml", tmp_path / "home").settings == good.settings
    )
    assert not settings_in_force(tmp_path / "other.toml", tmp_path / "home").whole
    mended = read(GOOD.replace("60", "90"))
    assert (mended.settings.solve.seconds, mended.mistake) == (90, "")
    assert (tmp_path / "home" / "hhc").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(("right", "wrong"), TYPOS)
def test_with_none_to_remember_the_hour_the_plans_and_the_alerts_are_salvaged(
    read, tmp_path, right, wrong
):
    found = read(GOOD.replace(right, wrong))

    assert not found.whole and "may go unplanned" in found.trouble
    settings = found.settings
    assert (settings.timezone, settings.schedule.start) == ("Europe/Rome", time(18, 30))
    assert settings.paths.out == str(tmp_path / "plans")
    assert settings.notify.webhook == "http://127.0.0.1:1/hook"
    assert settings.notify.email == ("on-call@example.org",)
