"""Each day's limits and why they changed, with staff's band changes and halts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from domain.market import Market
from domain.matching.bands import DynamicLimitSet
from domain.prices import text_of
from domain.rulebook.instruments import product_in
from domain.rulebook.product import Product, TermsAmended
from domain.sessions.halts import TradingHalted, TradingResumed
from domain.settlement.daily_limits import leader_of, step_of
from domain.settlement.events import DayEnded
from domain.settlement.limit_state import (
    CircuitBreakerBaseSet,
    CircuitBreakerTripped,
    CircuitBreakerWidened,
    DailyLimitSet,
)
from services.audit.walk import Step
from services.reports.report import Line, Report

DAILY_LIMIT = "daily limit"


class Limits(Report):
    name = "limits"
    title = "Price limits, band changes and halts"
    columns = ("product", "what", "time", ">limit", ">step", "closed_at_limit", "why", "by", "rule", ">seq")
    notes = (
        "Times are UTC. The months that closed at the limit are this date's; they decide the next date's limit.",
    )

    def __init__(self, market: Market) -> None:
        self._steps_before = {symbol: step_of(market, product) for symbol, product in market.products.items()}
        self._traded = {book.contract.product for book in market.books.values()}
        self._published: dict[str, DailyLimitSet] = {}
        self._amended: dict[str, list[str]] = defaultdict(list)
        self._closed: dict[str, list[str]] = defaultdict(list)
        self._interventions: list[Line] = []

    def see(self, step: Step) -> Iterable[Line]:
        match event := step.event:
            case DailyLimitSet():
                self._published[event.product] = event
            case TermsAmended() if {
                "daily_limits",
                "limits_follow",
            } & event.changes.keys() and self._steps_before:
                self._amended[event.product].append(event.amendment)
            case DayEnded() if event.limit_close != "none":
                self._closed[product_in(event.instrument)].append(f"{event.instrument} ({event.limit_close})")
            case _ if line := _intervention(step):
                self._interventions.append(line | {"time": event.at, "by": step.sender, "seq": event.seq})
        return ()

    def finish(self, market: Market) -> Iterator[Line]:
        listed = (
            self._traded | self._closed.keys() | {book.contract.product for book in market.books.values()}
        )
        for product in (market.products[symbol] for symbol in sorted(listed)):
            leader = leader_of(market, product)
            if leader.spec.daily_limits:
                step, published = step_of(market, leader), self._published.get(product.symbol)
                yield {
                    "product": product.symbol,
                    "what": DAILY_LIMIT,
                    "limit": text_of(leader.spec.daily_limits[step - 1]),
                    "step": step,
                    "closed_at_limit": ", ".join(self._closed[product.symbol]),
                    "why": self._why(product, leader, step),
                    "rule": leader.rule("daily_limits"),
                    "time": published and published.at,
                    "seq": published and published.seq,
                }
        yield from self._interventions

    def _why(self, product: Product, leader: Product, step: int) -> str:
        published, before = self._published.get(leader.symbol), self._steps_before.get(leader.symbol) or step
        locked = ", ".join(published.closed_at_limit) if published else ""
        if step > before:
            reason = f"widened, because {locked} closed at the limit on the date before"
        elif step < before and not locked:
            reason = "narrowed, because no month closed at the limit on the date before"
        elif len(leader.spec.daily_limits) == 1:
            reason = "the limit is fixed"
        elif locked and step == len(leader.spec.daily_limits):
            reason = f"at the widest step, and {locked} closed at the limit on the date before"
        elif locked:
            reason = (
                f"unchanged: {locked} closed at the limit on the date before, which is not enough to widen it"
            )
        else:
            reason = "at the first step" + (
                ", and no month closed at the limit on the date before" if published else ""
            )
        amendments = [f"amended by {amendment}" for amendment in self._amended[leader.symbol]]
        follows = [] if product is leader else [f"follows {leader.symbol}"]
        return "; ".join([*follows, *amendments, reason])


def _intervention(step: Step) -> Line | None:
    match event := step.event:
        case DynamicLimitSet():
            what = "spread band changed" if event.spreads else "band changed"
            return {
                "product": event.product,
                "what": what,
                "limit": event.band,
                "why": event.reason,
                "rule": event.rule,
            }
        case TradingHalted() | TradingResumed():
            return {
                "product": event.product,
                "what": "halted" if isinstance(event, TradingHalted) else "resumed",
                "why": event.reason,
            }
        case CircuitBreakerBaseSet():
            why = f"base {event.price}, giving {', '.join(event.levels)}"
            return {"product": event.product, "what": "circuit breakers set", "why": why, "rule": event.rule}
        case CircuitBreakerTripped() | CircuitBreakerWidened():
            what = (
                "circuit breaker tripped"
                if isinstance(event, CircuitBreakerTripped)
                else "next circuit breaker in force"
            )
            return {"product": event.product, "what": what, "step": event.level, "rule": event.rule}
    return None
