import re
from pathlib import Path
from shutil import copytree

import hhc_cp
from hhc_cp import api
from hhc_cp.data import bundled_day

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text()


def test_the_package_exports_the_documented_names():
    assert hhc_cp.__all__ == api.__all__
    for name in api.__all__:
        assert getattr(hhc_cp, name) is getattr(api, name)
        assert re.search(rf"`{name}\b", PAGE)


def test_the_documented_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copytree(bundled_day("paper-10"), "day")
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], names := {})
    assert names["front"] == [(11, 589.216), (8, 600.430), (6, 639.762)]
    assert (names["run"].chosen.number, names["run"].choice.chosen_by) == (3, "manager")
