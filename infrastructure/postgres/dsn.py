"""A DSN's syntax. It is checked here because drivers quote a faulty one, password and all."""

import re
from urllib.parse import unquote

from infrastructure.errors import BadInput

_HOST = r"(?:\[[\w:.%]+\]|[^@/?#:,\[\]\s]*)(?::\d{1,5})?"
_SETTING = r"\w+=[^&#]*"
_URL = re.compile(
    r"(?P<scheme>postgres(?:ql)?://)(?:(?P<user>[^@/?#:]*)(?::(?P<password>[^@/?#]*))?@)?"
    rf"(?P<place>{_HOST}(?:,{_HOST})*(?:/[^@?#]*)?)(?:\?(?P<settings>{_SETTING}(?:&{_SETTING})*))?"
)
_STRAY_PERCENT = re.compile(r"%(?![0-9a-fA-F]{2})")

FAULTY = (
    "The DSN is not a URL like postgresql://user:password@host:5432/database. "
    "In a password, write @ / ? # % as %40 %2F %3F %23 %25"
)


def split_password(dsn: str) -> tuple[str, str | None]:
    """The DSN without its password, and the password. Raises BadInput if it is no DSN."""
    url = _URL.fullmatch(dsn)
    if url is None or _STRAY_PERCENT.search(dsn):
        raise BadInput(FAULTY)
    password, kept = url["password"], []
    for setting in url["settings"].split("&") if url["settings"] else []:
        if setting.startswith("password="):
            password = password or setting.removeprefix("password=")
        else:
            kept.append(setting)
    user = f"{url['user']}@" if url["user"] else ""
    settings = f"?{'&'.join(kept)}" if kept else ""
    return f"{url['scheme']}{user}{url['place']}{settings}", unquote(password) if password else None
