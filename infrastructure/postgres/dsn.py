"""What a DSN asks for, completed from the service file and the environment as libpq would.

It is read here because the driver knows only some of libpq's parameters, and quotes a faulty DSN,
password and all.
"""

import configparser
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, unquote, urlencode

from infrastructure.errors import BadInput
from infrastructure.postgres.parameters import VARIABLES, check_values

_HOST = r"(?:\[[\w:.%]+\]|[^@/?#:,\[\]\s]*)(?::\d{1,5})?"
_SETTING = r"\w+=[^&#]*"
_URL = re.compile(
    r"postgres(?:ql)?://(?:(?P<user>[^@/?#:]*)(?::(?P<password>[^@/?#]*))?@)?"
    rf"(?P<hosts>{_HOST}(?:,{_HOST})*)(?:/(?P<dbname>[^@?#]*))?(?:\?(?P<query>{_SETTING}(?:&{_SETTING})*))?"
)
_WITH_PORT = re.compile(r"(\[.*\]|[^/:]*):(\d+)")
_OPTION = re.compile(r"(?:-c\s*|--)([\w.-]+)=((?:\\.|\S)*)")
_FAULTY_ESCAPE = re.compile(r"%(?![0-9a-fA-F]{2})|%00")

FAULTY = (
    "The DSN is not a URL like postgresql://user:password@host:5432/database. "
    "In a password, write @ / ? # % & as %40 %2F %3F %23 %25 %26"
)


class Host(NamedTuple):
    name: str  # or a socket's folder; empty for the usual places
    port: str

    @property
    def is_socket(self) -> bool:
        return self.name.startswith("/")

    def __str__(self) -> str:
        """As in a URL."""
        is_ipv6 = ":" in self.name and not self.is_socket
        name = f"[{quote(self.name, safe=':')}]" if is_ipv6 else quote(self.name, safe="")
        return f"{name}:{self.port}" if self.port else name


@dataclass(frozen=True)
class Dsn:
    hosts: list[Host]
    parameters: dict[str, str] = field(repr=False)  # all but the hosts and ports
    has_password_parameter: bool  # then a bare & in the password makes the rest of it pass for parameters

    @property
    def server_settings(self) -> dict[str, str]:
        """A parameter that libpq does not know, such as `role`, is taken for one of Postgres's."""
        return {name: value for name, value in self.parameters.items() if name not in VARIABLES}

    @property
    def settings_in_options(self) -> dict[str, str]:
        found = _OPTION.findall(self.parameters.get("options", ""))
        return {name.replace("-", "_"): re.sub(r"\\(.)", r"\1", value) for name, value in found}


def read_dsn(written: str) -> Dsn:
    url = _URL.fullmatch(written)
    if url is None or _FAULTY_ESCAPE.search(written):
        raise BadInput(FAULTY)
    given = dict(parse_qsl(url["query"] or ""))
    given |= {name: unquote(url[name]) for name in ("user", "password", "dbname") if url[name]}
    inherited = {name: os.environ.get(variable, "") for name, variable in VARIABLES.items() if variable}
    service = _service(given.get("service") or inherited["service"])
    parameters = _in_todays_words(inherited) | _in_todays_words(service) | _in_todays_words(given)
    parameters.pop("service", None)
    if parameters.get("sslrootcert") == "system":
        parameters.setdefault("sslmode", "verify-full")
    check_values(parameters)

    named, ports = parameters.pop("host", ""), parameters.pop("port", "").split(",")
    hosts = [Host(unquote(name), port) for name, port in map(_host, url["hosts"].split(","))]
    if not any(host.name for host in hosts):
        ports = [hosts[0].port] if hosts[0].port else ports
        hosts = [_host(host) for host in named.split(",")]
    if len(ports) != len(hosts):
        if len(ports) > 1 and not all(host.port for host in hosts):
            raise BadInput(f"The DSN has {len(ports)} ports: give one, or one for each host")
        ports = ports[:1] * len(hosts)
    hosts = [Host(host.name, host.port or port) for host, port in zip(hosts, ports, strict=True)]
    if not all(0 < int(host.port) < 2**16 for host in hosts if host.port):
        raise BadInput("The DSN's port: expected a number from 1 to 65535")
    return Dsn(hosts, parameters, "password=" in written)


def url_of(hosts: list[Host], parameters: Mapping[str, str]) -> str:
    query = dict(parameters)
    user, dbname = (quote(query.pop(name, ""), safe="") for name in ("user", "dbname"))
    place = ",".join(map(str, hosts))
    parts = [user and f"{user}@", place, dbname and f"/{dbname}"]
    return f"postgresql://{''.join(parts)}{'?' if query else ''}{urlencode(query, quote_via=quote)}"


def _host(written: str) -> Host:
    name, port = match.groups() if (match := _WITH_PORT.fullmatch(written)) else (written, "")
    return Host(name[1:-1] if name.startswith("[") else name, port)


def _in_todays_words(parameters: Mapping[str, str]) -> dict[str, str]:
    kept = {name: value for name, value in parameters.items() if value}
    if database := kept.pop("database", None):
        kept.setdefault("dbname", database)
    for name, yes in (("ssl", "true"), ("requiressl", "1")):
        if kept.get(name) == yes:
            del kept[name]
            kept.setdefault("sslmode", "require")
    return kept


def _service(name: str) -> Mapping[str, str]:
    if not name:
        return {}
    own = Path(os.environ.get("PGSERVICEFILE") or os.path.expanduser("~/.pg_service.conf"))  # noqa: PTH111
    shared = Path(os.environ.get("PGSYSCONFDIR") or "/etc/postgresql-common", "pg_service.conf")
    for path in (own, shared):
        services = configparser.ConfigParser(interpolation=None, strict=False)
        try:
            services.read(path, encoding="utf-8")
        except (configparser.Error, UnicodeError):  # the message would quote a line
            raise BadInput(f"{path} is not a file of services, with [name] and then key=value") from None
        if services.has_section(name):
            return services[name]
    raise BadInput(f"There is no service {name!r} in {own} or {shared}")
