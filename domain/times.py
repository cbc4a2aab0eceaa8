"""Instants, as UTC text of one fixed width: such text sorts by time and goes into events as it is."""

import re
from datetime import UTC, datetime, time
from functools import lru_cache
from typing import NewType

Timestamp = NewType("Timestamp", str)

FIRST_YEAR, LAST_YEAR = 1990, 2099
BEFORE_ALL, NEVER = Timestamp(""), Timestamp("9999")

SECOND = 10**9
MINUTE = 60 * SECOND

_RFC_3339 = re.compile(
    r"(\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?([Zz]|[+-]\d\d:?[0-5]\d)",
    re.ASCII,
)
_EXPECTED = "a time with an offset, such as 2007-06-12T10:00:00-05:00"


def read_timestamp(written: str) -> Timestamp:
    """Raises ValueError with what was expected."""
    match = _RFC_3339.fullmatch(written)
    if not match:
        raise ValueError(_EXPECTED)
    second, decimals, offset = match.groups("")
    return Timestamp(f"{_utc_second(second, offset)}.{decimals:0<9}Z")


@lru_cache(maxsize=256)
def _utc_second(second: str, offset: str) -> str:
    if not FIRST_YEAR <= int(second[:4]) <= LAST_YEAR:
        raise ValueError(f"a time from {FIRST_YEAR} to {LAST_YEAR}")
    try:
        return datetime.fromisoformat((second + offset).upper()).astimezone(UTC).isoformat()[:19]
    except ValueError:
        raise ValueError(_EXPECTED) from None


def timestamp_of(moment: datetime, nanos: int = 0) -> Timestamp:
    """`moment` is taken to the whole second."""
    return Timestamp(f"{moment.astimezone(UTC).isoformat()[:19]}.{nanos:09}Z")


def datetime_of(at: Timestamp) -> datetime:
    """To the whole second."""
    return datetime.fromisoformat(at[:19] + "Z")


def nanos_of(at: Timestamp) -> int:
    """Since 1970."""
    return int(datetime_of(at).timestamp()) * SECOND + int(at[20:29])


def timestamp_at(nanos: int) -> Timestamp:
    return Timestamp(f"{_second_at(nanos // SECOND)}.{nanos % SECOND:09}Z")


@lru_cache(maxsize=4)
def _second_at(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat()[:19]


def clock_in_words(wall_clock: time) -> str:
    return wall_clock.isoformat("seconds" if wall_clock.second else "minutes")


def shifted(at: Timestamp, nanos: int) -> Timestamp:
    return timestamp_at(nanos_of(at) + nanos)
