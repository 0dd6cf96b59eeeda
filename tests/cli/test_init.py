from hhc_cp.intake import read_day
from hhc_cp.settings import load_settings
from tests.builders import DATE


def test_the_starter_inbox_and_the_template_are_the_same_valid_day(hhc, tmp_path):
    assert hhc("init", tmp_path, "--date", DATE, "--timezone", "Europe/Rome")[0] == 0
    settings = load_settings(tmp_path / "settings.toml")
    assert (settings.timezone, settings.paths.inbox) == ("Europe/Rome", str(tmp_path / "inbox"))
    assert settings.rules.name == "recommended"
    day, findings = read_day(tmp_path / "inbox" / str(DATE), DATE, settings)
    assert len(day.visits) == 7
    assert {finding.severity for finding in findings} == {"info"}
    same, findings = read_day(tmp_path / "template.xlsx", DATE, settings)
    assert (same, {finding.severity for finding in findings}) == (day, {"info"})


def test_nothing_is_written_beside_an_agencys_own_files(hhc, tmp_path):
    own = tmp_path / "inbox" / "nurses.xlsx"
    own.parent.mkdir()
    own.write_text("ours")
    status, printed = hhc("init", tmp_path)
    assert (status, "nurses.xlsx exists" in printed) == (2, True)
    assert sorted(tmp_path.rglob("*")) == [own.parent, own]


def test_a_wrong_time_zone_is_a_wrong_call(hhc, tmp_path):
    status, printed = hhc("init", tmp_path, "--timezone", "Rome")
    assert (status, "Europe/Rome" in printed) == (2, True)
    assert not list(tmp_path.iterdir())
