"""Fixtures that the tests of publishing and of the workflow share."""

import os
import subprocess
import sys
from functools import cache

import pytest

from hhc_cp.publishing import files
from hhc_cp.workflow import publication

# One request at a time, so that a dead publisher's last lands before anyone looks.
S3_SERVER = """
import logging
from moto.server import create_backend_app
from werkzeug.serving import make_server
logging.disable()
server = make_server("127.0.0.1", 0, create_backend_app("s3"))
print(server.port, flush=True)
server.serve_forever()
"""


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


@pytest.fixture
def s3(monkeypatch):
    """A stand-in for S3, on loopback."""
    import botocore.session
    from s3fs import S3FileSystem

    # Or each forked publisher would spend longer on the description of S3 than on publishing.
    monkeypatch.setattr(botocore.session, "create_loader", cache(botocore.session.create_loader))
    with subprocess.Popen([sys.executable, "-c", S3_SERVER], stdout=subprocess.PIPE) as server:
        try:
            for name, value in {
                "AWS_ENDPOINT_URL": f"http://127.0.0.1:{int(server.stdout.readline())}",
                "AWS_ACCESS_KEY_ID": "test",
                "AWS_SECRET_ACCESS_KEY": "test",
                "AWS_DEFAULT_REGION": "us-east-1",
                "AWS_EC2_METADATA_DISABLED": "true",
                "NO_PROXY": "127.0.0.1",
            }.items():
                monkeypatch.setenv(name, value)
            S3FileSystem.clear_instance_cache()
            root = files.locate("s3://plans/out")
            root.fs.mkdir("plans")
            yield root
        finally:
            S3FileSystem.clear_instance_cache()
            server.kill()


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
