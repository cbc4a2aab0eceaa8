"""TLS to Postgres, by libpq's rules. The driver's own has no sslrootcert=system, and names no faulty file."""

import os
import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from infrastructure.errors import BadInput, Unavailable


def tls_context(parameters: Mapping[str, str]) -> ssl.SSLContext:
    """For sslmode=require and above. It is made for each connection, so a renewed file is picked up."""
    mode = parameters["sslmode"]
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols(["postgresql"])
    context.check_hostname = mode == "verify-full"
    for name, limit in (("min", "minimum_version"), ("max", "maximum_version")):
        if version := parameters.get(f"ssl_{name}_protocol_version"):
            setattr(context, limit, ssl.TLSVersion[version.replace(".", "_")])

    roots = parameters.get("sslrootcert") or _usual("root.crt")
    if roots == "system":
        context.load_default_certs()
    elif roots:
        with _reading("sslrootcert", roots):
            context.load_verify_locations(roots)
    elif mode == "require":
        context.verify_mode = ssl.CERT_NONE
    else:
        raise BadInput(
            f"sslmode={mode} needs a root certificate, and there is no ~/.postgresql/root.crt. "
            "Add sslrootcert=FILE to the DSN, or sslrootcert=system for the system's authorities"
        )

    revoked, folder = parameters.get("sslcrl") or _usual("root.crl"), parameters.get("sslcrldir")
    if revoked or folder:
        with _reading("sslcrl", revoked or folder):
            context.load_verify_locations(revoked, folder)
        context.verify_flags |= ssl.VERIFY_CRL_CHECK_CHAIN

    if certificate := parameters.get("sslcert") or _usual("postgresql.crt"):
        key = parameters.get("sslkey") or _usual("postgresql.key")
        with _reading("sslcert, sslkey and sslpassword", f"{certificate}, {key or certificate}"):
            context.load_cert_chain(certificate, key, parameters.get("sslpassword", ""))
    return context


def _usual(name: str) -> str | None:
    # Unlike pathlib's, these do not raise for a user with no home, or one that is closed to us.
    path = os.path.expanduser(f"~/.postgresql/{name}")  # noqa: PTH111
    return path if os.path.exists(path) else None  # noqa: PTH110


@contextmanager
def _reading(parameter: str, path: str | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable(f"Cannot use {parameter} ({path}): {error.strerror}") from None
