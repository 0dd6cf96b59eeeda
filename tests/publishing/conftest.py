from tests.publishing.fixtures import (  # noqa: F401
    bucket,
    out,
    quick_publishing,
    render_once,
    s3,
    s3_server,
)
