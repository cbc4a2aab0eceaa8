"""What happens in the live demo from moment to moment: the crowd's turns, each new day, and new mistakes."""

from collections.abc import Iterator
from random import Random

from domain.market import Market
from domain.messages import Command
from services.demo.board import roll
from services.demo.cast import TRADERS
from services.demo.crowd import Crowd
from services.demo.mistakes import any_fat_finger
from services.demo.sights import Notebook

TURNS_BETWEEN_MISTAKES = 300  # about two minutes after the last was decided


class Director:
    def __init__(self, market: Market, notebook: Notebook) -> None:
        self._market, self._notebook = market, notebook
        self._random = Random(market.seq)
        self._crowd: Crowd | None = None
        self._next_mistake = 0

    def turn(self) -> Iterator[Command]:
        market = self._market
        if self._crowd is None or self._crowd.trade_date != market.venue.trade_date:
            yield from roll(market)
            self._crowd, self._next_mistake = Crowd(market, self._random), 0
        yield from self._crowd.oblige()  # first, to see a new order before the price moves
        yield from self._crowd.turn()
        self._next_mistake -= 1
        if any(report.member in TRADERS for report, _ in self._notebook.waiting(market)):
            self._next_mistake = TURNS_BETWEEN_MISTAKES
        elif self._next_mistake < 0:
            self._next_mistake = TURNS_BETWEEN_MISTAKES
            yield from any_fat_finger(market, self._crowd)
