"""How the split allocation shared an incoming order at one price, step by step."""

from collections.abc import Iterator
from fractions import Fraction

from domain.matching.book import OrderBook, book_id
from domain.matching.events import Trade
from domain.matching.order import Order, Side
from domain.matching.split import Split, Step
from domain.prices import text_of
from domain.rulebook.spec import Spec
from infrastructure.postgres.log import Log

NAMED = 6  # orders in each step, besides the one that is being explained

Fill = tuple[Order, int]


class Sharing:
    """One pass through the steps. It is made from the book as it stood before the first of its trades."""

    def __init__(self, book: OrderBook, spec: Spec, first: Trade, side: Side) -> None:
        incoming = book.sides[side].order(*first.party(side))
        opposite = book.opposite[side]
        level = opposite.best
        assert level is not None, "it is about to trade there"
        self._spec = spec
        self._name = f"{incoming.member}/{incoming.id}"
        self._quantity, self._shown, self._price = incoming.remaining, level.shown, text_of(level.price)
        self._top_filled = opposite.top.filled if opposite.top else 0
        split = Split(incoming.remaining, opposite, level, spec, len(level.queue))
        self._working, self._fills = split.working, split.fills()
        self.first = first
        self.trades = len(self._fills)

    def lines(self, trade: Trade | None) -> Iterator[str]:
        """With a trade, they end with its resting order's total."""
        own, total = self._fills[trade.trade_id - self.first.trade_id] if trade else (None, 0)
        yield f"{self._name} had {self._quantity} to trade, and {self._shown} was shown at {self._price}."
        for step in self._working:
            yield f"{self._rule(step)}: {_parts(step.parts, own)}."
        if own and trade:
            yield f"In all, {own.member}/{own.id} got {total}, which is trade {trade.trade_id}."

    def _rule(self, step: Step) -> str:
        spec = self._spec
        match step.name:
            case "all":
                return "That was enough to fill all that was shown"
            case "top_order":
                if spec.top_order_max is None:
                    return "Top order, with no maximum"
                before = f" less the {self._top_filled} that it had filled" if self._top_filled else ""
                return f"Top order, up to {spec.top_order_max}{before}"
            case "lead_market_maker":
                share = _percent(spec.lead_market_makers[step.member])
                return f"Lead market maker {step.member}, {share} of {step.left} rounded down is {step.most}"
            case "time":
                return f"Oldest first, {_percent(spec.time_share)} of {step.left} rounded up is {step.most}"
            case "pro_rata":
                shown = self._shown - (self._quantity - step.left)
                least = f", with no share below {spec.pro_rata_min}" if spec.pro_rata_min > 1 else ""
                return f"Pro rata, {step.left} among the {shown} still shown, rounded down{least}"
            case "leveling":
                return f"Leveling, with {step.left} left, one each to the largest that had no pro rata share"
            case "rest":
                return f"The last {step.left}, oldest first"


def _percent(share: Fraction) -> str:
    return f"{float(share * 100):.4f}".rstrip("0").removesuffix(".") + "%"


def _parts(parts: list[Fill], own: Order | None) -> str:
    named = parts[:NAMED] + [part for part in parts[NAMED:] if part[0] is own]
    words = [f"{quantity} to {order.member}/{order.id}" for order, quantity in named]
    if others := len(parts) - len(named):
        words.append(
            f"and {sum(part[1] for part in parts) - sum(part[1] for part in named)} to {others} more"
        )
    return ", ".join(words) or "nothing"


async def replay_to(log: Log, book: OrderBook, spec: Spec, after: int, trade: Trade) -> Sharing | None:
    """Brings the book from that seq to just before the trade. Gives the sharing that made it, if one did."""
    side = trade.aggressor if spec.allocation == "split" else None
    sharing, begins_at = None, trade.first_trade_id
    async for event in log.events_of(book_id(book.instrument), after, trade.seq):
        if side and isinstance(event, Trade) and event.trade_id >= begins_at and not event.implied_by:
            sharing = Sharing(book, spec, event, side)
            begins_at = event.trade_id + sharing.trades
        if event.seq < trade.seq:
            event.mutate(book)
    return sharing
