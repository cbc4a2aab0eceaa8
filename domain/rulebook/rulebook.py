from datetime import date

from msgspec import UNSET, Struct, UnsetType

from domain.rulebook.amendment import Procedure
from domain.rulebook.calendar import Calendar
from domain.rulebook.terms import Changes, Terms


class Filing(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """An amendment that comes with the rulebook."""

    id: str
    procedure: Procedure
    summary: str
    proposed: date | None = None
    effective: date | None = None
    approved: bool = False
    changes: Changes

    @property
    def is_pending(self) -> bool:
        return self.procedure == "approval" and not self.approved


class Rulebook(Struct, frozen=True, kw_only=True):
    """Everything that an exchange opens with."""

    name: str
    digest: str
    calendar: Calendar
    products: dict[str, Terms]
    amendments: tuple[Filing, ...] = ()
    clearing_currency: str | UnsetType = UNSET  # with none, no money moves until start_clearing
