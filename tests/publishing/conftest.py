from tests.publishing.fixtures import bucket, out, quick_publishing  # noqa: F401
