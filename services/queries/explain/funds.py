"""The money behind a refusal for want of funds."""

from collections.abc import Iterator
from functools import partial

from domain.market import Market
from domain.matching.commands import AmendOrder
from domain.matching.entry import live_orders
from domain.matching.order import Capacity
from domain.messages import Command
from domain.rulebook.money import sum_in_words
from services.queries.money.cash import ledger_in, origin_of
from services.queries.money.funds import funds_view
from services.queries.money.margin import AccountMargin, margin_view, margined_accounts, scenario_in_words


def the_funds(market: Market, member: str, command: Command) -> Iterator[str]:
    """As the command found them."""
    account, capacity = _account_of(market, member, command)
    funds = funds_view(market, ledger_in(market).account(member, capacity))
    words = partial(sum_in_words, currency=funds.currency)
    yield (
        f"{member}'s {origin_of(capacity)} cash account had a balance of {words(funds.balance)}, "
        f"and a credit line of {words(funds.credit_line)}."
    )
    if funds.fees != "0":
        yield f"The day's fees came to {words(funds.fees)}."
    if funds.gain.startswith("-"):
        yield f"At current marks it had lost {words(funds.gain[1:])} that day."
    elif funds.gain != "0":
        yield f"At current marks it had gained {words(funds.gain)} that day, which counts only once settled."
    parts = {
        "by scenarios": funds.scenario_margin,
        "for event contracts": funds.event_margin,
        "for orders priced worse than the mark": funds.order_loss,
    }
    why = ", and ".join(f"{words(amount)} {part}" for part, amount in parts.items() if amount != "0")
    yield f"Its positions and open orders needed {why or 'no margin'}. That left {words(funds.available)}."
    if funds.unmet_call != "0":
        yield f"A margin call was still unmet by {words(funds.unmet_call)}."
    for each in margined_accounts(market, member, account, capacity):
        yield from _working(margin_view(market, each))


def _account_of(market: Market, member: str, command: Command) -> tuple[str, Capacity]:
    if isinstance(command, AmendOrder):
        _, (order, *_) = live_orders(market, member, command.id)
        return order.account, order.capacity
    return getattr(command, "account", None) or member, getattr(command, "capacity", "member")


def _working(account: AccountMargin) -> Iterator[str]:
    words, within = partial(sum_in_words, currency=account.currency), f"In the account {account.account}"
    for each in account.commodities:
        others = {
            "a calendar charge": each.calendar_charge,
            "a credit for offsets": each.offset_credit,
            "a short option minimum": each.short_option_minimum,
        }
        more = "".join(f", {step} of {words(amount)}" for step, amount in others.items() if amount != "0")
        yield (
            f"{within}, {each.commodity} had a scan risk of {words(each.scan_risk)} "
            f"({scenario_in_words(each.worst_scenario)}){more}, and so initial margin of "
            f"{words(each.initial)}. Open orders added {words(each.open_orders_add)}."
        )
    for event in account.event_contracts:
        yield (
            f"{within}, {event.instrument} could lose {words(event.margin)}. "
            f"Open orders added {words(event.open_orders_add)}."
        )
