"""A newer writer takes over a log, and decides by its own edition from there on."""

from typing import ClassVar

from msgspec import Struct

from domain.editions import edition_numbered
from domain.market import Market
from domain.matching.upkeep import review_books
from domain.messages import Command, Event, Refusal


class AdoptEdition(Command, tag="adopt_edition", kw_only=True):
    """Limitup sends it; users cannot."""

    edition: int


class Adoption(Struct):
    """An aggregate of its own, so that a reader finds a log's edition without a search."""

    id: ClassVar[str] = "edition"
    version: int
    edition: int


class EditionAdopted(Event, tag="edition_adopted", kw_only=True):
    edition: int

    @property
    def originator_id(self) -> str:
        return Adoption.id

    def mutate(self, _: Adoption | None) -> Adoption:
        return Adoption(self.seq, self.edition)

    def fold(self, market: Market) -> None:
        market.edition = edition_numbered(self.edition)


def adopt_edition(market: Market, command: AdoptEdition) -> None:
    """Records `edition_adopted`, and brings resting orders and indicative prices into line with it."""
    if command.edition <= market.edition.number:
        raise Refusal("already_exists", f"Edition {market.edition.number} is already in force")
    market.record(EditionAdopted(edition=command.edition))
    review_books(market)
