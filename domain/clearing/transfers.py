"""Staff move a position from one account to another, with no trade."""

from domain.clearing.events import PositionTransferred
from domain.clearing.holdings import held_now, last_price
from domain.clearing.positions import Holder
from domain.market import Market
from domain.matching.order import Capacity
from domain.messages import Command, Instrument, Name, Prose, Quantity, Refusal
from domain.prices import Price, text_of


class TransferPosition(Command, tag="transfer_position", kw_only=True):
    instrument: Instrument
    quantity: Quantity  # below zero for a short
    from_member: Name
    to_member: Name
    reason: Prose
    from_account: Name | None = None
    from_capacity: Capacity = "member"
    to_account: Name | None = None
    to_capacity: Capacity = "member"


def transfer_position(market: Market, command: TransferPosition) -> None:
    """Records `position_transferred`. No limit or halt stops it, since a defaulter's positions must move."""
    name, quantity = command.instrument, command.quantity
    giver = _holder(market, command.from_member, command.from_account, command.from_capacity)
    taker = _holder(market, command.to_member, command.to_account, command.to_capacity)
    # Positions outlast their book while they wait for a final price, or for an expiry.
    if name not in market.clearing.holdings and (legs := market.book(name).contract.legs):
        raise Refusal("bad_quantity", f"Nobody holds {name} itself; transfer its legs, {', '.join(legs)}")
    if giver == taker:
        raise Refusal("bad_transfer", "A transfer must change the member, the account or the capacity")
    held = held_now(market, name, giver)
    if not quantity or not min(held, 0) <= quantity <= max(held, 0):
        position = f"{'long' if held > 0 else 'short'} {abs(held):,}" if held else "flat"
        hint = "; a short's quantity is below zero" * (held < 0 < quantity)
        raise Refusal(
            "bad_quantity",
            f"{giver.member} cannot transfer {quantity:,} {name}: "
            f"the account {giver.account} is {position} as {giver.capacity}{hint}",
        )
    market.steps += sum(_lots_to_read(market, name, holder) for holder in (giver, taker))
    market.record(
        PositionTransferred(
            instrument=name,
            trade_date=market.venue.trade_date,
            quantity=quantity,
            price=text_of(_price(market, name)),
            from_member=giver.member,
            from_account=giver.account,
            from_capacity=giver.capacity,
            to_member=taker.member,
            to_account=taker.account,
            to_capacity=taker.capacity,
            declined=_declines_that_go(market, name, giver, held - quantity),
            reason=command.reason,
        )
    )


def _holder(market: Market, member: str, account: str | None, capacity: Capacity) -> Holder:
    market.member(member)
    return Holder(member, account or member, capacity)


def _lots_to_read(market: Market, instrument: str, holder: Holder) -> int:
    cleared, today = market.clearing.holdings.get(instrument), market.registers.traded.get(instrument)
    old = cleared.lots.get(holder.key, ()) if cleared else ()
    new = today.opened.get(holder.key, ()) if today else ()
    return min(len(old) + len(new), market.edition.most_lots)


def _price(market: Market, instrument: str) -> Price:
    """The previous settlement, or else the mark."""
    if book := market.books.get(instrument):
        prices = [book.day.previous_settlement, market.clearing.final_prices.get(instrument), book.day.last]
    else:
        prices = [market.registers.final_settlements.get(instrument)]
    return next((price for price in (*prices, last_price(market, instrument)) if price is not None), 0)


def _declines_that_go(market: Market, instrument: str, giver: Holder, left: int) -> int:
    """The declines that move with an expired option, since it is too late for its new holder to decline."""
    if instrument in market.books:
        return 0
    return max(market.clearing.holdings[instrument].declined.get(giver.key, 0) - max(left, 0), 0)
