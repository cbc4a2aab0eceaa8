"""The demo's event contract: one for each trade date, on whether it rains in Chicago."""

from collections.abc import Iterator
from datetime import date
from random import Random

from domain.clearing.final_prices import SetFinalPrice
from domain.listing.commands import ListContract
from domain.market import Market
from domain.matching.book import OrderBook
from domain.messages import Command
from domain.prices import ONE
from domain.rulebook.defining import DefineProduct
from services.demo.participants import draft

WEATHER = "WX"
TERMS = {
    "name": "Rain in Chicago (invented)",
    "kind": "event",
    "unit": "cents",
    "payout": "$1",
    "tick": "1 cent",
    "allocation": "time",
    "schedule": ["09:00 open", "13:15 close"],
    "source": "The demo",
}
STRIDE, ACTIVITY = 0.3, 5  # as for a future
LEAST, MOST = 8 * ONE, 92 * ONE  # what the traders may think it worth, which leaves room for their quotes


def contract_on(day: date) -> str:
    return f"{WEATHER}:RAIN-{day}"


def todays(market: Market) -> OrderBook | None:
    return market.books.get(contract_on(market.venue.trade_date))


def waiting(market: Market) -> list[str]:
    """Oldest first."""
    return sorted(name for name in market.clearing.awaiting if name.startswith(f"{WEATHER}:RAIN-"))


def roll(market: Market) -> Iterator[Command]:
    """Lists today's, and decides all but the latest of those that wait, which is left for the visitor."""
    if not market.edition.lists_labels:
        return
    if WEATHER not in market.products:
        yield draft(DefineProduct, product=WEATHER, terms=TERMS)
    for name in waiting(market)[:-1]:
        price, source = Random(name).choice([("100", "It rained"), ("0", "It stayed dry")])
        yield draft(SetFinalPrice, instrument=name, price=price, source=f"{source}, in the demo")
    today = market.venue.trade_date
    if (name := contract_on(today)) not in market.books:
        forecast = str(Random(str(today)).randint(25, 75))
        yield draft(ListContract, instrument=name, settlement=forecast, last_trade_date=today)
