"""Narrowing a report to a member, an account or an instrument.

Lines are chosen once they have been worked out, so open interest and reportable levels count everything.
"""

from dataclasses import dataclass, fields
from typing import Literal, NamedTuple

Filter = Literal["member", "account", "instrument"]


class Party(NamedTuple):
    member: str | None
    account: str | None


class Subject(NamedTuple):
    """What a line is about."""

    parties: tuple[Party, ...] | None  # none if the report has chosen among them itself
    instruments: tuple[str | None, ...]  # its own, and any in which it moves positions


@dataclass(frozen=True)
class Filters:
    member: str | None = None
    account: str | None = None  # NAME, at any member, or MEMBER/NAME
    instrument: str | None = None

    @property
    def used(self) -> dict[str, str]:
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name)) is not None}

    def admit(self, subject: Subject) -> bool:
        is_theirs = subject.parties is None or any(map(self.admit_party, subject.parties))
        return is_theirs and self.instrument in (None, *subject.instruments)

    def admit_party(self, party: Party) -> bool:
        """The member and the account must be on the same side of a trade."""
        names = (party.account, f"{party.member}/{party.account}") if party.account else ()
        return self.member in (None, party.member) and self.account in (None, *names)


NO_FILTERS = Filters()
