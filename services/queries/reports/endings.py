"""The columns for a contract that is delisted, or has or awaits a final price."""

from collections import defaultdict

from domain.clearing.events import FinalPriceSet
from domain.listing.events import ContractDelisted, TradingEnded
from domain.market import Market
from domain.matching.events import ContractListed
from domain.messages import Event
from services.queries.reports.report import Line

COLUMNS = "ending >final_price final_price_source delisting_reason"


class Endings:
    def __init__(self) -> None:
        self._lines: dict[str, Line] = defaultdict(dict)
        self._reason = ""  # of the last delisting, which a future's spreads and a series' options share

    def see(self, event: Event) -> None:
        match event:
            case ContractDelisted():
                self._reason = event.reason
            case TradingEnded(cause="delisted"):
                self._lines[event.instrument] |= {"ending": "delisted", "delisting_reason": self._reason}
            case TradingEnded() if "final_price" not in self._lines[event.instrument]:
                self._lines[event.instrument]["ending"] = "ended with its future"
            case FinalPriceSet():
                final = {"final_price": event.price, "final_price_source": event.source}
                self._lines[event.instrument] |= {"ending": "final price", **final}
            case ContractListed() if event.instrument in self._lines:
                self._lines[event.instrument]["ending"] = "listed again"

    def of(self, instrument: str, market: Market) -> Line:
        """The instrument's columns. `market` must be as at the date's end."""
        line = self._lines.get(instrument, {})
        return line | {"ending": "awaits final price"} if instrument in market.clearing.awaiting else line
