from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.display import update_display
from domain.matching.order import Side
from domain.matching.recording import cancel
from domain.matching.windows import close_early
from domain.messages import Command, Instrument, Name, Prose, Quantity, Refusal, Symbol
from domain.risk.events import MassCancelled, MemberReinstated, MemberSuspended, RiskLimitsSet
from domain.venue.venue import RiskLimits
from domain.work import EVENT, SMALL_PART, too_much_work


class SetRiskLimits(Command, tag="set_risk_limits", kw_only=True):
    member: Name
    largest_order: Quantity | None = None
    open_orders: Quantity | None = None
    position_limit: Quantity | None = None
    messages_per_second: Quantity | None = None
    open_positions: Quantity | None = None


class MassCancel(Command, tag="mass_cancel", kw_only=True):
    member: Name
    instrument: Instrument | None = None
    product: Symbol | None = None
    side: Side | None = None
    reason: Prose | None = None
    operator: Name | None = None


class SuspendMember(Command, tag="suspend_member", kw_only=True):
    member: Name
    reason: Prose


class ReinstateMember(Command, tag="reinstate_member", kw_only=True):
    member: Name
    reason: Prose


def set_risk_limits(market: Market, command: SetRiskLimits) -> None:
    """Replaces them all: one that is left out goes back to its default. Orders already in the book stay."""
    market.member(command.member)
    limits = {name: getattr(command, name) for name in RiskLimits.__struct_fields__}
    for name, value in limits.items():
        if value is not None and value < (least := 0 if name == "position_limit" else 1):
            raise Refusal(
                "bad_quantity", f"{name} must be at least {least}, not {value}; leave it out for no limit"
            )
    market.record(RiskLimitsSet(member=command.member, limits=RiskLimits(**limits)))


def mass_cancel(market: Market, command: MassCancel) -> None:
    """Records `order_cancelled` for each order and quote that fits, and then `mass_cancelled`."""
    market.member(command.member)
    if command.instrument:
        market.book(command.instrument)
    if command.product:
        market.product(command.product)
    books = _books(market, command.instrument, command.product)
    _check_work(market, command.member, books, command.side)
    orders = _cancel_all(market, command.member, "mass_cancel", books, command.side)
    market.record(
        MassCancelled(
            member=command.member,
            instrument=command.instrument,
            product=command.product,
            side=command.side,
            orders=orders,
            reason=command.reason,
        )
    )


def suspend_member(market: Market, command: SuspendMember) -> None:
    """The kill switch: cancels everything that the member has, and refuses its new orders."""
    market.member(command.member)
    books = _books(market)
    _check_work(market, command.member, books)
    market.record(MemberSuspended(member=command.member, reason=command.reason))
    _cancel_all(market, command.member, "kill_switch", books)


def reinstate_member(market: Market, command: ReinstateMember) -> None:
    if not market.member(command.member).suspended:
        raise Refusal("not_suspended", f"The kill switch is not on for {command.member}")
    market.record(MemberReinstated(member=command.member, reason=command.reason))


def _books(market: Market, instrument: str | None = None, product: str | None = None) -> list[OrderBook]:
    if instrument:
        return [book for book in [market.books[instrument]] if product in (None, book.contract.product)]
    return market.books_of(market.products[product]) if product else list(market.books.values())


def _check_work(market: Market, member: str, books: list[OrderBook], side: Side | None = None) -> None:
    """It cannot stop half-way, so a very large one may not come on top of a list's other work."""
    done, most = market.work - market.work_began, market.edition.most_work
    if done < most // SMALL_PART:
        return
    sides = [each for book in books for name, each in book.sides.items() if side in (None, name)]
    if sum(len(each.working[member].orders) for each in sides if member in each.working) * EVENT > most:
        raise too_much_work("With the commands before it in its list, these cancels would", most)


def _cancel_all(
    market: Market, member: str, reason: str, books: list[OrderBook], side: Side | None = None
) -> int:
    market.steps += 2 * len(books) + market.open_orders(member)
    # An order that is waiting in an auction window would otherwise enter the book just afterwards.
    waiting = [book for book in books if book.waiting]
    market.steps += sum(len(book.waiting) for book in waiting)
    close_early(market, [book for book in waiting if any(queued.member == member for queued in book.waiting)])
    count = 0
    for book in books:
        if orders := [order for order in book.orders(member) if side in (None, order.side)]:
            for order in orders:
                cancel(market, book, order, reason)
            update_display(market, book)
            count += len(orders)
    return count
