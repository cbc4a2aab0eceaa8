"""The demo's curve. Only its lead month has makers of its own: the others trade through implied orders."""

from collections.abc import Iterator

from domain.listing.commands import ListContract
from domain.market import Market
from domain.messages import Command
from domain.rulebook.defining import DefineProduct
from services.demo.participants import draft

HAY = "HAY"
MONTHS = "HKNUZ"
TERMS = {
    "name": "Hay (invented)",
    "unit": "dollars",
    "point_value": "$100",
    "tick": "0.1",
    "months": MONTHS,
    "last_trade": "1 business day before the 15th",
    "allocation": "time",
    "implied": "true",
    "other_months_settle": "from spreads",
    "schedule": ["09:00 open", "13:15 close"],
    "price_scan": "$600",
    "calendar_charge": "$60",
    "source": "The demo",
}


def define(market: Market) -> Iterator[Command]:
    if HAY not in market.products:
        yield draft(DefineProduct, product=HAY, terms=TERMS)


def list_spreads(market: Market, lead: str, *later: str) -> Iterator[Command]:
    """From the lead month to each later one."""
    for month in later:
        legs = [market.books.get(name) for name in (lead, month)]
        if (name := f"{lead}-{month}") not in market.books and all(leg and not leg.ended for leg in legs):
            yield draft(ListContract, instrument=name)
