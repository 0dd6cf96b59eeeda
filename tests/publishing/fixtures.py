"""Fixtures that the tests of publishing and of the workflow share."""

import os

import pytest

from hhc_cp.publishing import files
from hhc_cp.workflow import publication


@pytest.fixture(autouse=True)
def quick_publishing(monkeypatch):
    """These tests publish hundreds of times, and neither read the pages nor cut the power."""
    monkeypatch.setattr("hhc_cp.report.render_report", lambda run: f"<p>{run.run_id}</p>")
    monkeypatch.setattr("hhc_cp.report.render_workbook", lambda run: run.run_id.encode())
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture
def bucket(tmp_path):
    """Object storage in this process's memory."""
    root = files.locate(f"memory://{tmp_path.name}/out")
    yield root
    files.remove(root.parent)


@pytest.fixture(params=["disk", "bucket"])
def out(request, tmp_path):
    return tmp_path / "out" if request.param == "disk" else request.getfixturevalue("bucket")


@pytest.fixture
def render_once(monkeypatch):
    """Reuse the files of a run id that has been published before."""
    render, rendered = publication._render, {}

    def remembered(run, origin):
        if run.run_id not in rendered:
            rendered[run.run_id] = render(run, origin)
        return dict(rendered[run.run_id])

    monkeypatch.setattr(publication, "_render", remembered)
