"""libpq's connection parameters: their variables, their values, and those that Limitup cannot honour."""

import re
from collections.abc import Mapping

from infrastructure.errors import BadInput

# Each with the environment variable that stands in for it, if Limitup reads one.
VARIABLES = {
    "host": "PGHOST",
    "hostaddr": "PGHOSTADDR",
    "port": "PGPORT",
    "dbname": "PGDATABASE",
    "user": "PGUSER",
    "password": "PGPASSWORD",
    "passfile": "PGPASSFILE",
    "service": "PGSERVICE",
    "options": None,
    "application_name": "PGAPPNAME",
    "fallback_application_name": None,
    "client_encoding": None,  # only for psql: the driver always speaks UTF-8
    "connect_timeout": "PGCONNECT_TIMEOUT",
    "target_session_attrs": "PGTARGETSESSIONATTRS",
    "load_balance_hosts": "PGLOADBALANCEHOSTS",
    "keepalives": None,
    "keepalives_idle": None,
    "keepalives_interval": None,
    "keepalives_count": None,
    "tcp_user_timeout": None,
    "sslmode": "PGSSLMODE",
    "requiressl": "PGREQUIRESSL",
    "sslnegotiation": "PGSSLNEGOTIATION",
    "sslrootcert": "PGSSLROOTCERT",
    "sslcrl": "PGSSLCRL",
    "sslcrldir": "PGSSLCRLDIR",
    "sslcert": "PGSSLCERT",
    "sslkey": "PGSSLKEY",
    "sslpassword": None,
    "sslcertmode": "PGSSLCERTMODE",
    "sslsni": "PGSSLSNI",
    "sslcompression": None,  # no supported Postgres compresses
    "ssl_min_protocol_version": "PGSSLMINPROTOCOLVERSION",
    "ssl_max_protocol_version": "PGSSLMAXPROTOCOLVERSION",
    "channel_binding": "PGCHANNELBINDING",
    "require_auth": "PGREQUIREAUTH",
    "requirepeer": "PGREQUIREPEER",
    "gssencmode": "PGGSSENCMODE",
    "gssdelegation": None,
    "gsslib": "PGGSSLIB",
    "krbsrvname": "PGKRBSRVNAME",
    "replication": None,
}

_TLS_VERSIONS = ("TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3")
_CHOICES = {
    "sslmode": ("disable", "allow", "prefer", "require", "verify-ca", "verify-full"),
    "requiressl": ("0", "1"),
    "sslnegotiation": ("postgres", "direct"),
    "ssl_min_protocol_version": _TLS_VERSIONS,
    "ssl_max_protocol_version": _TLS_VERSIONS,
    "channel_binding": ("disable", "prefer", "require"),
    "gssencmode": ("disable", "prefer", "require"),
    "gsslib": ("gssapi", "sspi"),
    "target_session_attrs": ("any", "read-write", "read-only", "primary", "standby", "prefer-standby"),
    "load_balance_hosts": ("disable", "random"),
}
_NUMBERS = ("connect_timeout", "tcp_user_timeout", *(name for name in VARIABLES if "keepalives" in name))

_VERIFY = "To be sure of the server, use sslmode=verify-full instead"
# What the driver cannot do: the values that ask for nothing, and what to do about the others.
_UNSUPPORTED = {
    "channel_binding": (("disable", "prefer"), _VERIFY),
    "gssencmode": (("disable", "prefer"), _VERIFY),
    "require_auth": ((), _VERIFY),
    "requirepeer": ((), "Keep the socket in a folder that only the server can write"),
    "hostaddr": ((), "Give the address as the host"),
    "sslcertmode": (("allow",), "Leave it out"),
    "sslsni": (("1",), "Leave it out"),
    "gssdelegation": (("0",), "Leave it out"),
    "replication": (("0", "false", "off", "no"), "Leave it out"),
}


def check_values(parameters: Mapping[str, str]) -> None:
    """No message quotes a value, which a slip can make part of a password."""
    for name, value in parameters.items():
        if name in _CHOICES and value not in _CHOICES[name]:
            raise BadInput(f"{_named(name)}: expected one of {', '.join(_CHOICES[name])}")
        if name in _NUMBERS and not re.fullmatch(r"-?[0-9]{1,9}", value):
            raise BadInput(f"{_named(name)}: expected a whole number")
        if name == "port" and not re.fullmatch(r"[0-9]{0,5}(,[0-9]{0,5})*", value):
            raise BadInput(f"{_named(name)}: expected a number from 1 to 65535")
    if parameters.get("sslrootcert") == "system" and parameters["sslmode"] != "verify-full":
        raise BadInput("sslrootcert=system needs sslmode=verify-full: anyone can get such a certificate")
    if parameters.get("sslnegotiation") == "direct" and not needs_tls(parameters):
        raise BadInput("sslnegotiation=direct needs sslmode=require, verify-ca or verify-full")


def check_supported(parameters: Mapping[str, str]) -> None:
    for name, (harmless, remedy) in _UNSUPPORTED.items():
        if name in parameters and parameters[name] not in harmless:
            raise BadInput(f"{_named(name)} asks for what Limitup's driver cannot do. {remedy}")


def needs_tls(parameters: Mapping[str, str]) -> bool:
    return parameters.get("sslmode") in ("require", "verify-ca", "verify-full")


def _named(name: str) -> str:
    return f"The DSN's {name}" + (f" (or {VARIABLES[name]})" if VARIABLES[name] else "")
