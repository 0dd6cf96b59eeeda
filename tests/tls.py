"""An office's own certificate authority, which nothing trusts until it is named."""

import ssl
from functools import cache

import trustme

VARIABLES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
authority = cache(trustme.CA)


def server_context():
    """For a server on 127.0.0.1."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority().issue_cert("127.0.0.1").configure_cert(context)
    return context


def trust(monkeypatch, folder, variable):
    """Name the authority in this one variable, or in none."""
    for name in VARIABLES:
        monkeypatch.delenv(name, raising=False)
    file = folder / "authority.pem"
    authority().cert_pem.write_to_path(file)
    if variable:
        monkeypatch.setenv(variable, str(file))
    return file
