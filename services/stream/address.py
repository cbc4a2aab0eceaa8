"""Where NATS is. Credentials are split off at once, so that no message or log can repeat them."""

import re
from dataclasses import dataclass, field
from ipaddress import IPv6Address
from typing import Any
from urllib.parse import unquote

from infrastructure.errors import BadInput

USUAL_PORT = 4222

_URL = re.compile(
    r"(?:(?P<scheme>nats|tls)://|(?!\w+://))(?:(?P<login>.*)@)?"
    r"(?P<host>[\w.-]+|\[[0-9a-f:.]+\])(?::(?P<port>[0-9]{1,5}))?/?",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class Address:
    url: str  # with no credentials
    credentials: dict[str, Any] = field(repr=False)


def read_addresses(written: str) -> list[Address]:
    """One URL, or those of a cluster's servers with commas between."""
    return list(map(_read_address, re.split(r",\s*(?=\w+://)", written.strip())))


def _read_address(written: str) -> Address:
    found = _URL.fullmatch(written)
    if not found or not _is_host(found["host"]) or not 0 < (port := int(found["port"] or USUAL_PORT)) < 65536:
        raise BadInput(
            "--nats: expected nats://HOST:PORT or tls://HOST:PORT, with any USER:PASSWORD@ or TOKEN@ before "
            "the host"
        )
    user, colon, password = map(unquote, (found["login"] or "").partition(":"))
    credentials = {"user": user, "password": password} if colon else {"token": user} if user else {}
    return Address(f"{(found['scheme'] or 'nats').lower()}://{found['host']}:{port}", credentials)


def _is_host(host: str) -> bool:
    """Any other would raise an error of its own in the NATS library or in the resolver."""
    try:
        return bool(host.encode("idna") and (not host.startswith("[") or IPv6Address(host[1:-1])))
    except ValueError:
        return False
