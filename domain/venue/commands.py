"""Opening the exchange, admitting members, and letting time pass."""

from domain.market import Market
from domain.messages import Command, Name, Refusal
from domain.money.ledger import ClearingStarted
from domain.rulebook.amending import bring_into_force
from domain.rulebook.amendment import AmendmentApproved, AmendmentProposed
from domain.rulebook.product import ProductDefined
from domain.rulebook.rulebook import Rulebook
from domain.venue.events import ClockAdvanced, ExchangeOpened, MemberRegistered


class OpenExchange(Command, tag="open_exchange", kw_only=True):
    """The first command of every log. Limitup sends it; users cannot."""

    rulebook: Rulebook
    edition: int = 1


class RegisterMember(Command, tag="register_member", kw_only=True):
    member: Name
    market_maker: bool = False


class Clock(Command, tag="clock", kw_only=True):
    pass


def open_exchange(market: Market, command: OpenExchange) -> None:
    """Copies the rulebook into the log, so that replay never needs the file."""
    if market.seq:
        raise Refusal("already_exists", "The exchange is already open")
    rulebook = command.rulebook
    market.record(
        ExchangeOpened(
            rulebook=rulebook.name,
            rulebook_digest=rulebook.digest,
            trade_date=rulebook.calendar.trade_date_at(market.now),
            products=len(rulebook.products),
            calendar=rulebook.calendar,
            edition=command.edition,
        )
    )
    for symbol, terms in rulebook.products.items():
        market.record(ProductDefined(product=symbol, terms=terms))
    for filing in rulebook.amendments:
        market.record(
            AmendmentProposed(
                id=filing.id,
                procedure=filing.procedure,
                summary=filing.summary,
                proposed=filing.proposed,
                effective=filing.effective,
                changes=filing.changes,
            )
        )
        if filing.approved and filing.effective:
            market.record(AmendmentApproved(id=filing.id, effective=filing.effective))
    bring_into_force(market)
    if rulebook.clearing_currency:
        market.record(ClearingStarted(currency=rulebook.clearing_currency))


def register_member(market: Market, command: RegisterMember) -> None:
    """Registering a member again changes whether it is a market maker."""
    market.record(MemberRegistered(member=command.member, market_maker=command.market_maker))


def clock(market: Market, _: Clock) -> None:
    market.record(ClockAdvanced())
