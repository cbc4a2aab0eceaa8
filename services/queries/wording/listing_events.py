"""How contracts come and go, each in a few words."""

from domain.clearing.events import FinalPriceAwaited, FinalPriceSet
from domain.listing.events import ContractDelisted, MonthsKeptListed, TradingEnded
from domain.market import Message
from domain.options.series import ExpiryBroughtForward
from services.queries.wording.phrases import counted


def listing_words_for(e: Message) -> str | None:
    match e:
        case MonthsKeptListed() if e.months:
            return f"{e.product}  the nearest {counted(e.months, 'month')}{', with spreads' * e.spreads}"
        case MonthsKeptListed():
            return f"{e.product}  no longer"
        case ContractDelisted():
            return f"{e.instrument}  {e.reason}"
        case TradingEnded():
            return f"{e.instrument}  {'delisted' if e.cause == 'delisted' else 'by a final price'}"
        case ExpiryBroughtForward():
            return f"{e.series}  to {e.last_trade_date}"
        case FinalPriceAwaited():
            return f"{e.instrument}  its last trading day was {e.trade_date}"
        case FinalPriceSet():
            return f"{e.instrument}  {e.price}: {e.source} ({e.rule})"
    return None
