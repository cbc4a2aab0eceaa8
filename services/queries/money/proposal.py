"""What an order would do to margin, as the funds check sees it. The market is left as it was found."""

from collections.abc import Iterator
from contextlib import contextmanager

from msgspec import Struct

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Capacity, Side
from domain.matching.stages import EnteringSide, Entry
from domain.messages import Instrument, Name, Quantity, Refusal
from domain.money.amounts import Money, MoneyText, from_term, money_text
from domain.money.check import check_funds
from domain.money.fees import fees_for_one
from domain.money.funds import Funds, funds_of
from domain.prices import Price, PriceText, price_of, text_of
from domain.risk.member_limits import limits_for
from infrastructure.errors import BadInput
from services.queries.money.cash import ledger_in
from services.queries.money.margin import AccountMargin, Margined, margin_view
from services.queries.parameters import read_option


class Proposal(Struct, frozen=True, kw_only=True):
    """A limit order. A market order's margin could show how much of the book is hidden."""

    member: str
    account: str
    capacity: Capacity
    instrument: str
    side: Side
    quantity: int
    price: PriceText | None  # by default, the mark


class ProposalView(Proposal, frozen=True, kw_only=True):
    currency: str
    fee: MoneyText  # if it all traded as it arrived
    margin_before: MoneyText  # of the cash account
    margin_after: MoneyText  # with this as one more open order
    available_before: MoneyText
    available_after: MoneyText
    refusal: str | None  # by the funds check, and by no other
    once_filled: AccountMargin


def read_proposal(
    member: str,
    account: str | None,
    capacity: Capacity | None,
    instrument: str,
    side: str,
    quantity: str,
    price: str | None,
) -> Proposal:
    if (size := read_option("--quantity", Quantity, quantity)) <= 0:
        raise BadInput(f"--quantity: expected a number above zero, got {size}")
    return Proposal(
        member=member,
        account=read_option("--account", Name, account) or member,
        capacity=capacity or "member",
        instrument=read_option("--instrument", Instrument, instrument),
        side=read_option("--side", Side, side),
        quantity=size,
        price=read_option("--price", PriceText, price),
    )


def proposal_view(market: Market, proposal: Proposal) -> ProposalView:
    currency, funds = ledger_in(market).currency, funds_of(market)
    try:
        member, book = limits_for(market, proposal.member), market.book(proposal.instrument)
    except Refusal as unknown:
        raise BadInput(unknown.message) from None
    instrument, cash = funds.instrument(book.instrument), funds.cash(proposal.member, proposal.capacity)
    if (
        price := instrument.valuation().mark() if proposal.price is None else price_of(proposal.price)
    ) is None:
        raise BadInput(f"--price: missing, and {book.instrument} has no mark yet")
    if instrument.payout and not 0 < price < instrument.payout:
        raise BadInput(f"--price: expected one above 0 and below the payout, {text_of(instrument.payout)}")
    side, quantity = proposal.side, proposal.quantity
    entry = Entry(market, member, book, [EnteringSide(side, price, None, quantity)])
    entry.account, entry.capacity = proposal.account, proposal.capacity

    def figures() -> tuple[Money, Money]:
        return cash.margin(cash.standing()), cash.available()

    with _leaving_no_trace(market, proposal, book):
        before, refusal = figures(), _refusal_of(entry)
        line = instrument.line(proposal.member, proposal.account, proposal.capacity)
        instrument.add_order(line, side == "buy", price, None, quantity)
        try:
            after = figures()
        finally:
            instrument.add_order(line, side == "buy", price, None, -quantity)
        _fill(funds, proposal, book, price, 1)
        try:
            filled = margin_view(
                market, Margined(proposal.member, proposal.account, proposal.capacity, line.account)
            )
        finally:
            _fill(funds, proposal, book, price, -1)
    return ProposalView(
        member=proposal.member,
        account=proposal.account,
        capacity=proposal.capacity,
        instrument=book.instrument,
        side=side,
        quantity=quantity,
        price=text_of(price),
        currency=currency,
        fee=money_text(from_term(fees_for_one(market, book)[0] * quantity)),
        margin_before=money_text(before[0]),
        margin_after=money_text(after[0]),
        available_before=money_text(before[1]),
        available_after=money_text(after[1]),
        refusal=refusal,
        once_filled=filled,
    )


def _refusal_of(entry: Entry) -> str | None:
    try:
        check_funds(entry)
    except Refusal as refusal:
        return refusal.message
    return None


def _fill(funds: Funds, proposal: Proposal, book: OrderBook, price: Price, sign: int) -> None:
    """With the sign -1, it undoes that. Only an event contract's margin reads the cost, and it is no leg."""
    bought = sign * (proposal.quantity if proposal.side == "buy" else -proposal.quantity)
    for leg, ratio in funds.market.delivered_by(book).items():
        funds.move(leg, proposal.member, proposal.account, proposal.capacity, bought * ratio, bought * price)


@contextmanager
def _leaving_no_trace(market: Market, proposal: Proposal, book: OrderBook) -> Iterator[None]:
    """Steps decide what the writer refuses, and an account that is only named must not fill its memory."""
    funds, steps = funds_of(market), market.steps
    cash = funds.cash(proposal.member, proposal.capacity)
    account = cash.accounts.get(proposal.account)
    new = {book.instrument, *market.delivered_by(book)}.difference(account.lines if account else ())
    try:
        yield
    finally:
        market.steps = steps
        while cash.changed:
            cash.work_out_one()
        for name in new:
            funds.instrument(name).drop_unused_line(proposal.member, proposal.account, proposal.capacity)
