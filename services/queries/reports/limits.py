"""Each day's limits and why they changed, with staff's band changes and halts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from domain.market import Market
from domain.matching.bands import DynamicLimitSet
from domain.matching.events import ContractListed
from domain.messages import Event
from domain.prices import text_of
from domain.rulebook.product import Product, TermsAmended
from domain.sessions.halts import TradingHalted, TradingResumed
from domain.settlement.daily_limits import ladder_of, leader_of, limit_rule, limit_text, step_of
from domain.settlement.events import DayEnded
from domain.settlement.limit_state import (
    CircuitBreakerBaseSet,
    CircuitBreakerTripped,
    CircuitBreakerWidened,
    DailyLimitSet,
)
from domain.settlement.variable_events import (
    DailyLimitNotReset,
    DailyLimitReset,
    DailyLimitStated,
    InitialLimitSet,
)
from services.queries.history.concerns import products_that_halt
from services.queries.history.walk import Step
from services.queries.reports.filters import Filters
from services.queries.reports.report import Line, Report, columns_of
from services.queries.wording.limit_events import not_reset_because, reset_because

DAILY_LIMIT = "daily limit"
_LIMIT_TERMS = {"daily_limits", "limits_follow", "limit_expansion"}


class Limits(Report):
    name = "limits"
    title = "Price limits, band changes and halts"
    columns = columns_of("product what time >limit >step closed_at_limit why by rule >seq")
    notes = ("Times are UTC. The months that closed at the limit on one date decide the next date's limit.",)

    def __init__(self, market: Market, filters: Filters) -> None:
        self._is_the_first_date = not market.seq
        self._steps_before = {symbol: step_of(market, product) for symbol, product in market.products.items()}
        self._listed = {product.symbol for product in market.listed_products()}
        self._published: dict[str, DailyLimitSet] = {}
        self._amended: dict[str, list[str]] = defaultdict(list)
        self._closed: dict[str, list[str]] = defaultdict(list)
        self._interventions: list[Line] = []

    def see(self, step: Step) -> Iterable[Line]:
        match event := step.event:
            case ContractListed():
                self._listed.add(event.contract.product)
            case DailyLimitSet():
                self._published[event.product] = event
            # The opening brings in every older amendment, and those are no news.
            case TermsAmended() if _LIMIT_TERMS & event.changes.keys() and not self._is_the_first_date:
                self._amended[event.product].append(event.amendment)
            case DayEnded() if event.limit_close != "none":
                contract = step.market.books[event.instrument].contract
                if contract.daily_limits_from == "settlement":
                    self._closed[contract.product].append(f"{event.instrument} ({event.limit_close})")
            case _ if line := _change_of_initial_limit(event):
                self._interventions.append(line | {"time": event.at, "seq": event.seq})
            case _ if line := _intervention(event):
                lines = [line]
                if isinstance(event, TradingHalted | TradingResumed):
                    lines = _with_legs(line, event, step.market)
                when = {"time": event.at, "by": step.command.sender, "seq": event.seq}
                self._interventions += [line | when for line in lines]
        return ()

    def finish(self, market: Market) -> Iterator[Line]:
        for symbol in sorted(self._listed):
            leader = leader_of(market, market.products[symbol])
            if leader.spec.daily_limits:
                yield self._daily_limit(market, symbol, leader)
        yield from self._interventions

    def _daily_limit(self, market: Market, symbol: str, leader: Product) -> Line:
        published, step = self._published.get(symbol), step_of(market, leader)
        reasons = [] if symbol == leader.symbol else [f"follows {leader.symbol}"]
        reasons += [f"amended by {amendment}" for amendment in self._amended[leader.symbol]]
        if initial := market.limit_state(leader).initial:
            reasons.append(f"initially {text_of(initial.limit)}, as {initial.basis} from {initial.since}")
        return {
            "product": symbol,
            "what": DAILY_LIMIT,
            "limit": limit_text(market, leader),
            "step": step,
            "closed_at_limit": ", ".join(self._closed[symbol]),
            "why": "; ".join([*reasons, self._why_at(market, step, leader)]),
            "rule": limit_rule(market, leader),
            "time": published and published.at,
            "seq": published and published.seq,
        }

    def _why_at(self, market: Market, step: int, leader: Product) -> str:
        published = self._published.get(leader.symbol)
        before, steps = self._steps_before.get(leader.symbol) or step, len(ladder_of(market, leader))
        if steps == 1:
            return "the limit does not widen" if leader.spec.limit_resets else "the limit is fixed"
        if not published:
            return "at the first step"
        locked = ", ".join(published.closed_at_limit)
        closed = f"{locked or 'no month'} closed at the limit on the date before"
        initial = market.limit_state(leader).initial
        if published.linked_to:
            return f"{'widened' if step > before else 'kept wide'} with {', '.join(published.linked_to)}"
        if step < before and initial and initial.basis == "raised" and initial.since == published.trade_date:
            return f"at the first step, because {closed}"
        if step == before and published.moved:
            return f"kept wide, because {', '.join(published.moved)} moved by the initial limit or more"
        if step < before and leader.spec.limit_reverts != "when no month locks":
            return "narrowed, because no non-spot month moved by the initial limit on the date before"
        if step > before:
            return f"widened, because {closed}"
        if not locked:
            return f"narrowed, because {closed}" if step < before else f"at the first step, and {closed}"
        if step == steps:
            return f"at the widest step, and {closed}"
        if self._amended[leader.symbol]:
            return f"the step is kept, though {closed}"
        return f"unchanged: {closed}, which is not enough to widen it"


def _with_legs(line: Line, event: TradingHalted | TradingResumed, market: Market) -> list[Line]:
    """The crush is halted while a leg is, though no event says so."""
    halted_by: dict[str, set[str]] = defaultdict(set)
    for book in market.books.values():
        halted_by[book.contract.product] |= products_that_halt(book)
    lines = [line]
    for symbol, products in sorted(halted_by.items()):
        others = sorted(each for each in products - {event.product} if market.products[each].halted)
        if symbol != event.product and event.product in products and not others:
            lines.append(line | {"product": symbol, "why": f"with its leg {event.product}: {event.reason}"})
        elif symbol == event.product and others and isinstance(event, TradingResumed):
            lines[0] = line | {"why": f"{event.reason}; still halted with its leg {', '.join(others)}"}
    return lines


def _change_of_initial_limit(event: Event) -> Line | None:
    """These come with the trade date, so nobody sent them."""
    line: Line
    match event:
        case DailyLimitReset():
            line = {"what": "initial limit reset", "limit": event.limit, "why": reset_because(event)}
        case DailyLimitNotReset():
            line = {"what": "initial limit not reset", "why": not_reset_because(event)}
        case InitialLimitSet():
            line = {"what": f"initial limit {event.basis}", "limit": event.limit, "why": event.reason}
        case _:
            return None
    return line | {"product": event.product, "rule": event.rule}


def _intervention(event: Event) -> Line | None:
    line: Line
    match event:
        case DynamicLimitSet():
            what = "spread band changed" if event.spreads else "band changed"
            line = {"what": what, "limit": event.band, "why": event.reason, "rule": event.rule}
        case DailyLimitStated():
            line = {"what": "next date's limit stated", "limit": event.limit, "why": event.reason}
        case TradingHalted():
            line = {"what": "halted", "why": event.reason}
        case TradingResumed():
            line = {"what": "resumed", "why": event.reason}
        case CircuitBreakerBaseSet():
            why = f"base {event.price}, giving {', '.join(event.levels)}"
            line = {"what": "circuit breakers set", "why": why, "rule": event.rule}
        case CircuitBreakerTripped():
            line = {"what": "circuit breaker tripped", "step": event.level, "rule": event.rule}
        case CircuitBreakerWidened():
            line = {"what": "next circuit breaker in force", "step": event.level, "rule": event.rule}
        case _:
            return None
    return line | {"product": event.product}
