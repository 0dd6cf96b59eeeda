import shutil

import pytest

from hhc_cp.cli.main import main
from tests.roads.town import write_map


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    """The one time that the engine is fetched."""
    folder = tmp_path_factory.mktemp("agency")
    (folder / "settings.toml").write_text("[solve]\nseconds = 20\niterations = 300\n")
    town = write_map(folder / "town.osm.pbf")
    with pytest.raises(SystemExit) as stop:
        main(["roads", str(town), "--config", str(folder / "settings.toml")])
    assert not stop.value.code
    return folder


@pytest.fixture
def config(prepared, tmp_path):
    """The settings of an agency of its own, whose map is ready."""
    return shutil.copytree(prepared, tmp_path / "agency") / "settings.toml"
