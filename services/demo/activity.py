"""What happens in the live demo from moment to moment: traders' turns, each new day, and new mistakes."""

from collections.abc import Iterator
from random import Random

from domain.market import Market
from domain.messages import Command
from services.demo.board import roll
from services.demo.highlights import HighlightFinder
from services.demo.mistakes import any_fat_finger
from services.demo.money import top_up
from services.demo.participants import TRADERS
from services.demo.traders import Traders

TURNS_BETWEEN_MISTAKES = 300  # about two minutes after the last was decided
TURNS_BETWEEN_TOP_UPS = 25


class Activity:
    def __init__(self, market: Market, finder: HighlightFinder) -> None:
        self._market, self._finder = market, finder
        self._random = Random(market.seq)
        self._traders: Traders | None = None
        self._next_mistake = self._turns = 0

    def turn(self) -> Iterator[Command]:
        market = self._market
        if self._traders is None or self._traders.trade_date != market.venue.trade_date:
            yield from roll(market)
            self._traders, self._next_mistake, self._turns = Traders(market, self._random), 0, 0
        if self._turns % TURNS_BETWEEN_TOP_UPS == 0:
            yield from top_up(market)
        self._turns += 1
        yield from self._traders.trade_with_visitor()  # first, to see a new order before the price moves
        yield from self._traders.turn()
        self._next_mistake -= 1
        if any(report.member in TRADERS for report, _ in self._finder.waiting(market)):
            self._next_mistake = TURNS_BETWEEN_MISTAKES
        elif self._next_mistake < 0:
            self._next_mistake = TURNS_BETWEEN_MISTAKES
            yield from any_fat_finger(market, self._traders)
