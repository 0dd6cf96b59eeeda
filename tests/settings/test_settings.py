import re
from pathlib import Path

import pytest

from hhc_cp.domain import RULE_SETS, Rules
from hhc_cp.errors import UsageError
from hhc_cp.settings import Settings, load_settings, override, settings_template

SHIPPED = Path(__file__).parents[2] / "config" / "settings.toml"


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "settings.toml").write_text(text)
        return load_settings(tmp_path / "settings.toml")

    return loaded


def test_the_shipped_file_is_current_and_changes_no_default():
    assert SHIPPED.read_text() == settings_template(), "run `make settings`"
    assert load_settings(SHIPPED).model_dump(exclude={"paths"}) == Settings().model_dump(
        exclude={"paths"}
    )


def test_the_examples_of_the_rules_are_the_agency_rule_set(load):
    rules = re.search(r"^\[rules\].*?(?=^\[)", settings_template(), re.S | re.M)[0]
    assert load(re.sub(r"^# ", "", rules, flags=re.M)).rules.resolve() == Rules()


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("[solve]\nsecnds = 5", "solve.secnds: unknown key. Did you mean solve.seconds?"),
        ("[slove]\nseconds = 5", "Did you mean solve?"),
        ("seconds = 5", "Did you mean solve.seconds?"),
        ("[choice]\nzzz = 5", "The keys here are policy, max_downgrading"),
        ("[solve]\nseconds = -1", "solve.seconds: Input should be greater than 0"),
        ("[solve]\nepsilons = [1]\nepsilon_step = 1", "not both"),
        ('[rules]\nname = "papers"', "'paper'"),
        ('timezone = "Rome"', "use a name like Europe/Rome"),
        ('[choice]\npolicy = "price_per_point"', "needs a value"),
        ("[choice]\nmax_downgrading = 3", 'add policy = "max_downgrading"'),
        ("[solve\n", "line 1"),
    ],
)
def test_a_mistake_names_the_place_and_the_cure(load, text, advice):
    with pytest.raises(UsageError, match=re.escape(advice)):
        load(text)


def test_each_rule_of_a_set_can_be_changed_alone(load):
    text = '[rules]\nname = "paper"\nrepeat_visits = true\nmax_late_min = 7.5\nlate_price = 0.25'
    assert load(text).rules.resolve() == Rules(
        every_nurse_works=True, allow_unserved=False, max_late=7500, late_price=25
    )
    assert load('[rules]\nmax_late_min = "unlimited"').rules.resolve().max_late is None


def test_folders_are_relative_to_the_file_and_urls_are_kept(load, tmp_path):
    paths = load('[paths]\ninbox = "../in"\nout = "s3://bucket/out"').paths
    assert (paths.inbox, paths.out) == (str(tmp_path.parent / "in"), "s3://bucket/out")


def test_options_win_over_the_file_and_unset_ones_change_nothing(load):
    settings = load("[solve]\nseconds = 9\nseed = 4\nepsilon_step = 1")
    changed = override(
        settings, solve={"seconds": None, "seed": 0, "epsilons": [3]}, rules={"name": "paper"}
    )
    assert (changed.solve.seconds, changed.solve.seed, changed.solve.epsilons) == (9, 0, (3,))
    assert changed.rules.resolve() == RULE_SETS["paper"]
