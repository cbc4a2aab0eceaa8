"""The Dow's circuit breakers: their base, and the step from one level to the next."""

from domain.market import Market
from domain.matching.upkeep import review_books
from domain.messages import Command, Refusal, Symbol
from domain.prices import PriceText, price_of, text_of
from domain.rulebook.product import Product
from domain.settlement.daily_limits import breaker_levels, is_overnight, limits_of, outrights_of
from domain.settlement.limit_state import CircuitBreakerBaseSet, CircuitBreakerTripped, CircuitBreakerWidened
from domain.venue.events import SystemMessage


class SetCircuitBreakerBase(Command, tag="set_circuit_breaker_base", kw_only=True):
    product: Symbol
    price: PriceText


def set_circuit_breaker_base(market: Market, command: SetCircuitBreakerBase) -> None:
    """It applies at once, and until it is set again."""
    product = market.product(command.product)
    check_has_breakers(product)
    levels = breaker_levels(product.spec, price_of(command.price))
    if levels[0] <= 0:
        raise Refusal("bad_price", f"A base of {command.price} is too low to give a first level above zero")
    texts = tuple(map(text_of, levels))
    market.record(
        CircuitBreakerBaseSet(
            product=product.symbol,
            price=command.price,
            levels=texts,
            **market.ruling(product, "circuit_breakers"),
        )
    )
    market.record(SystemMessage(text=f"Circuit breakers in {product.symbol} are now {', '.join(texts)}"))
    review_books(market)


def check_has_breakers(product: Product) -> None:
    if not product.spec.circuit_breakers:
        follows = f"; it follows {product.spec.limits_follow}" if product.spec.limits_follow else ""
        raise Refusal("no_circuit_breaker", f"{product.symbol} has no circuit breakers of its own{follows}")


def calls_for_a_halt(market: Market, product: Product) -> bool:
    """By day, a lead month is limit offered: in this product, or in another on the same index."""
    if not product.spec.circuit_breakers or is_overnight(market, product):
        return False
    index = product.spec.breaker_index
    for other in market.listed_products():
        if other.spec.circuit_breakers and (
            other is product or (index and other.spec.breaker_index == index)
        ):
            for lead in outrights_of(market, other)[:1]:
                if lead.asks.best and lead.asks.best.price == limits_of(market, lead).lower:
                    return True
    return False


def trip(market: Market, product: Product) -> None:
    today = market.venue.trade_date
    level = market.limit_state(product).breaker_level_on(today)
    market.record(
        CircuitBreakerTripped(
            product=product.symbol,
            trade_date=today,
            level=level,
            **market.ruling(product, "circuit_breakers"),
        )
    )


def widen_if_tripped(market: Market, product: Product) -> None:
    """Trading reopens with the next level in force. Each trade date starts again at the first."""
    state, today = market.limit_state(product), market.venue.trade_date
    if state.tripped_on == today:
        level = min(state.breaker_level_on(today) + 1, len(product.spec.circuit_breakers))
        market.record(
            CircuitBreakerWidened(
                product=product.symbol,
                trade_date=today,
                level=level,
                **market.ruling(product, "circuit_breakers"),
            )
        )
