from tests.publishing.fixtures import bucket, out, quick_publishing, render_once, s3  # noqa: F401
