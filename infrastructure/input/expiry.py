"""When a secret is to expire."""

import re
from datetime import datetime, timedelta

from domain.times import LAST_YEAR, datetime_of, read_timestamp
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown

_LENGTH = re.compile(r"([0-9]{1,9})([smhdw])")
_SECONDS_IN = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 7 * 86_400}


def read_expiry(written: str, now: datetime, field: str = "--expires") -> datetime:
    try:
        if length := _LENGTH.fullmatch(written):
            expiry = now + timedelta(seconds=int(length[1]) * _SECONDS_IN[length[2]])
        else:
            is_date = len(written) == len("2030-01-31")
            expiry = datetime_of(read_timestamp(f"{written}T00:00:00Z" if is_date else written))
    except (ValueError, OverflowError):
        expiry = None
    if expiry is None or expiry.year > LAST_YEAR:
        raise BadInput(
            f"{field}: expected a date such as 2030-01-31, a time such as 2030-01-31T17:00:00-06:00, or a "
            f"length in s, m, h, d or w such as 90d, ending by {LAST_YEAR}; got {shown(written)}"
        )
    if expiry <= now:
        raise BadInput(f"{field}: {expiry:%Y-%m-%d %H:%M:%S} UTC has passed")
    return expiry
