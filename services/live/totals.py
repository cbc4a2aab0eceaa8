"""The day's totals, as queries ask for them."""

from collections import Counter

from domain.clearing.holdings import all_holdings_now
from domain.clearing.positions import Holdings
from domain.market import Market
from services.decisions import Decision
from services.live.floor import Floor


class Totals:
    def notice(self, _: Market, decisions: list[Decision]) -> None:
        pass

    async def catch_up(self, floor: Floor) -> None:
        pass

    def volumes(self, market: Market) -> Counter[str]:
        return Counter({name: book.day.tape.volume for name, book in market.books.items()})

    def holdings(self, market: Market) -> dict[str, Holdings]:
        return all_holdings_now(market)
