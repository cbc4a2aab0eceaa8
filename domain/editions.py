"""Every edition of the engine, and what it changed.

A log records which edition decides each stretch of it, so a fix changes what happens from now on, and
`verify` still agrees with the past. Each change is one switch, which the rule tests. A released edition
is never edited.
"""

from msgspec import Struct


class Edition(Struct, frozen=True, kw_only=True):
    number: int


EDITIONS = {edition.number: edition for edition in (Edition(number=1), Edition(number=2))}
LATEST = max(EDITIONS)


class UnknownEdition(Exception):
    def __init__(self, number: int) -> None:
        super().__init__(
            f"is decided by edition {number} of the engine, from a newer version of Limitup; this one "
            f"knows up to edition {LATEST}. Upgrade Limitup"
        )


def edition_numbered(number: int) -> Edition:
    if number > LATEST:
        raise UnknownEdition(number)
    return EDITIONS[number]
