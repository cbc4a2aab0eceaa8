"""How the reports describe an instrument."""

from datetime import date

from domain.clearing.events import FinalPriceSet
from domain.market import Market
from domain.matching.book import OrderBook, book_id
from domain.matching.events import ContractListed
from domain.prices import DECIMALS, decimal_text
from domain.rulebook.contract import Contract
from domain.rulebook.instruments import label_in, product_in, read_month, read_option
from domain.rulebook.spec import Spec
from infrastructure.postgres.history import aggregate_at
from infrastructure.postgres.log import Log

COLUMNS = "instrument product month put_call >strike"

News = ContractListed | FinalPriceSet


class Contracts:
    """One trade date's, as they were before anything ended them early.

    A label does not say when its contract expires, and positions can outlast a book, so the log may be asked.
    """

    def __init__(self, log: Log) -> None:
        self._log = log
        self._today = date.min
        self._listed: dict[str, Contract] = {}
        self._expired: dict[str, Contract] = {}

    async def begin(self, market: Market, today: date) -> None:
        known, self._expired, self._today = self._expired, {}, today
        self._listed = {name: book.contract for name, book in market.books.items()}
        clearing = market.clearing
        for name in {*clearing.holdings, *(series.underlying for series in market.series.values())}:
            if name not in self._listed and (label_in(name) or clearing.has_final_price_or_awaits_one(name)):
                self._expired[name] = known.get(name) or await self._look_up(name, market.seq)

    async def see(self, event: News) -> None:
        if isinstance(event, ContractListed):
            self._listed[event.instrument] = event.contract
        elif not self.get(event.instrument):
            self._expired[event.instrument] = await self._look_up(event.instrument, event.seq)

    def get(self, instrument: str) -> Contract | None:
        return self._listed.get(instrument) or self._expired.get(instrument)

    def described(self, instrument: str) -> dict[str, object]:
        """Only a labelled contract has an `expiry`, and its month is that of its expiry."""
        option = read_option(instrument)
        if label_in(instrument):
            contract = self.get(instrument)
            month = expiry = contract.last_trade_date if contract else None
        else:
            named = read_month(option.series if option else instrument.partition("-")[0], self._today)
            month, expiry = named.month if named else None, None
        return {
            "instrument": instrument,
            "product": product_in(instrument),
            "month": f"{month:%Y-%m}" if month else None,
            "put_call": option and option.kind,
            "strike": option and option.strike,
            "expiry": expiry,
        }

    def in_order(self, instrument: str) -> tuple[object, ...]:
        """By product and month, with no month last; options by series, with calls first, and by strike."""
        line = self.described(instrument)
        when = not line["month"], line["month"] or "", line["expiry"] or date.min, label_in(instrument) or ""
        return line["product"], *when, str(line["put_call"]), float(str(line["strike"] or 0)), instrument

    async def _look_up(self, instrument: str, seq: int) -> Contract:
        book = await aggregate_at(self._log, book_id(instrument), seq)
        assert isinstance(book, OrderBook), "it was listed once"
        return book.contract


def payout_of(spec: Spec) -> str | None:
    """The sum that an event contract pays."""
    return decimal_text(spec.payout * spec.point_value, 2 * DECIMALS) if spec.payout else None


def maturity_of(described: dict[str, object]) -> str | None:
    """YYYYMM, or YYYYMMDD with a label. None if it never expires."""
    when = described["expiry"] or described["month"]
    return str(when).replace("-", "") if when else None
