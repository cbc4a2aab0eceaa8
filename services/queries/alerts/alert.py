"""What a pattern's search gives."""

from typing import NamedTuple

from domain.cases.events import Pattern
from domain.times import SECOND

Account = tuple[str, str]  # a member, and an account's name


class Alert(NamedTuple):
    """About one owner in one instrument."""

    pattern: Pattern
    instrument: str
    owner: str
    accounts: set[Account]  # those that took part
    episodes: int
    seqs: set[int]
    book_seq: int  # the book after this event shows it best
    why: str


def owner_in_words(owner: str) -> str:
    """A member's own account goes by the member's name."""
    member, _, account = owner.partition("/")
    return member if member == account else owner


def span_in_words(least: int, most: int) -> str:
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"


def duration_in_words(nanos: int) -> str:
    """Rounded up, since it follows `within`."""
    millis = -(-nanos // 10**6)
    return f"{millis} ms" if nanos < SECOND else f"{-(-millis // 100) / 10:g} s"
