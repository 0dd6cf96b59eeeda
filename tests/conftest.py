import pytest

from hhc_cp.cli.main import main


def pytest_configure(config):
    # A run goes on after a fault in an engine. A test must not.
    config.addinivalue_line("filterwarnings", "error::hhc_cp.solving.faults.EngineWarning")


@pytest.fixture(autouse=True)
def _no_ambient_settings(monkeypatch):
    monkeypatch.delenv("HHC_CONFIG", raising=False)


@pytest.fixture
def hhc(capsys):
    """Run the command line in this process; returns its exit status and all that it printed."""

    def run(*args):
        with pytest.raises(SystemExit) as stop:
            main([str(arg) for arg in args])
        printed = capsys.readouterr()
        return stop.value.code or 0, printed.out + printed.err

    return run


@pytest.fixture
def no_proofs(monkeypatch):
    """Small days are planned by the search alone. Proving them would take most of a test's time."""
    for size in ("TINY", "SMALL"):
        monkeypatch.setattr(f"hhc_cp.solving.solver.{size}", 0)
