from tests.publishing.fixtures import bucket, out, quick_publishing, render_once  # noqa: F401
