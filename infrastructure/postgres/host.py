"""A connection to one host of a DSN, before anything has been said on it."""

import socket
from collections.abc import Mapping
from typing import TYPE_CHECKING

import asyncpg

from infrastructure.errors import BadInput
from infrastructure.postgres.dsn import FAULTY, Host, url_of
from infrastructure.postgres.parameters import needs_tls
from infrastructure.postgres.tls import tls_context

if TYPE_CHECKING:
    from infrastructure.postgres.database import Connection

_FOR_THE_DRIVER = (
    *("user", "password", "passfile", "dbname", "options", "krbsrvname", "gsslib", "sslnegotiation"),
    *("sslmode", "sslcert", "sslkey", "sslpassword", "ssl_min_protocol_version", "ssl_max_protocol_version"),
)
_TCP_OPTIONS = {
    "keepalives_idle": "TCP_KEEPIDLE",
    "keepalives_interval": "TCP_KEEPINTVL",
    "keepalives_count": "TCP_KEEPCNT",
    "tcp_user_timeout": "TCP_USER_TIMEOUT",
}


async def connect_to(host: Host, parameters: Mapping[str, str], timeout: float | None) -> "Connection":
    """`timeout` is for each statement. The caller limits the time that connecting takes."""
    known = {name: parameters[name] for name in _FOR_THE_DRIVER if name in parameters}
    if host.is_socket:  # which never has TLS
        known |= {"sslmode": "disable", "sslnegotiation": "postgres"}
    name = parameters.get("application_name") or parameters.get("fallback_application_name", "limitup")
    try:
        connection: Connection = await asyncpg.connect(
            url_of([], known),
            host=host.name or None,
            port=int(host.port or 5432),
            ssl=tls_context(parameters) if needs_tls(known) else None,
            timeout=None,  # type: ignore[call-overload]
            command_timeout=timeout,
            target_session_attrs="any",
            server_settings={"application_name": name},
        )
    except OSError:  # a refused certificate is a ValueError too
        raise
    except (ValueError, IndexError, OverflowError):
        # The driver's own message can quote a piece of the password.
        raise BadInput(FAULTY) from None
    try:
        _set_tcp_options(connection, parameters)
    except BaseException:
        connection.terminate()
        raise
    return connection


def _set_tcp_options(connection: "Connection", parameters: Mapping[str, str]) -> None:
    # The driver has no public way to its socket.
    tcp = connection._transport.get_extra_info("socket")  # type: ignore[attr-defined]
    if tcp is None or tcp.family == socket.AF_UNIX:
        return
    tcp.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, int(parameters.get("keepalives", 1)))
    for name, option in _TCP_OPTIONS.items():
        if (value := int(parameters.get(name, 0))) > 0 and hasattr(socket, option):
            try:
                tcp.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
            except OSError as error:
                raise BadInput(f"The DSN's {name}: the system refuses it ({error.strerror})") from None
