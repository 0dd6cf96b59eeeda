"""What the Care plans pages ask of object storage."""

from datetime import timedelta
from types import SimpleNamespace

from hhc_cp.publishing import files, read_file
from tests.builders import DATE
from tests.publishing.runs import publish


def test_a_page_makes_as_many_requests_however_many_days_are_kept(
    configure, s3, s3_server, tmp_path
):
    from fastapi import Request

    from hhc_cp.orchestration import pages

    configure(paths={"out": str(s3)})
    publish(tmp_path / "disk")
    manifest = read_file(tmp_path / "disk", DATE, "manifest.json")
    request = Request({"type": "http", "root_path": "/care-plans"})
    visitor = SimpleNamespace(may_change=True)
    files.write(s3 / str(DATE + timedelta(1)) / "notes.txt", b"A folder, and no plan")

    def requests_with(days):
        for back in days:
            files.write(s3 / str(DATE - timedelta(back)) / "manifest.json", manifest)
        s3_server.faults()
        html = pages.days(request, visitor).body.decode()
        assert pages.one_day(request, DATE).status_code == 200
        return (
            len(s3_server.faults()),
            html.count("2 unserved"),
            html.count("Nothing is published."),
        )

    month, quarter = requests_with(range(31)), requests_with(range(31, 90))

    assert month == quarter and month[1:] == (29, 1)
    assert pages.one_day(request, DATE + timedelta(1)).status_code == 404
    assert str(DATE - timedelta(80)) in pages.days(request, visitor, 3).body.decode()
