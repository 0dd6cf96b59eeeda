"""Fixtures that the tests of publishing and of the workflow share."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from secrets import token_hex
from types import SimpleNamespace

import botocore.session
import httpx
import pytest
from tenacity import wait_none

from hhc_cp.publishing import files
from hhc_cp.settings.access import stores
from hhc_cp.workflow import publication

S3_SERVER = Path(__file__).with_name("s3_server.py")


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


@pytest.fixture(scope="session")
def s3_server():
    """A stand-in for S3, on loopback. `faults` sets its faults, and returns the requests so far."""
    with subprocess.Popen([sys.executable, "-P", S3_SERVER], stdout=subprocess.PIPE) as server:
        try:
            url = f"http://127.0.0.1:{int(server.stdout.readline())}"
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as http:
                yield SimpleNamespace(
                    url=url, faults=lambda *faults: http.post("/_faults", json=faults).json()
                )
        finally:
            server.kill()


_one_loader = cache(botocore.session.create_loader)


@pytest.fixture
def s3(s3_server, monkeypatch):
    """The output folder in a new bucket."""
    from s3fs import S3FileSystem

    # Or each forked publisher would spend longer on the description of S3 than on publishing.
    monkeypatch.setattr(botocore.session, "create_loader", _one_loader)
    monkeypatch.setattr(stores, "PAUSE", wait_none())
    for name, value in {
        "AWS_ENDPOINT_URL": s3_server.url,
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_MAX_ATTEMPTS": "1",  # The driver's own retries pause for seconds.
        "NO_PROXY": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    S3FileSystem.clear_instance_cache()
    root = files.locate(f"s3://plans-{token_hex(4)}/out")
    root.fs.mkdir(root.drive)
    yield root
    s3_server.faults()
    S3FileSystem.clear_instance_cache()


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
