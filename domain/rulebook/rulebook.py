from msgspec import Struct

from domain.rulebook.calendar import Calendar
from domain.rulebook.terms import Terms


class Rulebook(Struct, frozen=True, kw_only=True):
    """Everything that an exchange opens with."""

    name: str
    digest: str
    calendar: Calendar
    products: dict[str, Terms]
