"""`limitup funds`, `margin`, `calls` and `ledger`."""

from collections.abc import Callable, Iterator
from typing import Annotated, TypeVar

import typer

from domain.matching.order import Capacity
from domain.messages import Name
from domain.rulebook.money import figure_of, sum_in_words
from infrastructure.errors import BadInput
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import ask, print_for_programs
from services.cli.options import At, Data, Dsn, Format, FormatOption, Schema, Seq, read_option
from services.cli.terminal import write_table, write_text
from services.queries.money.cash import CashView, LedgerView, origin_of
from services.queries.money.funds import FundsView
from services.queries.money.margin import AccountMargin, scenario_in_words
from services.queries.money.price_moves import SupposedCalls
from services.queries.money.proposal import ProposalView, read_proposal
from services.queries.query import AsOf, Query
from services.queries.questions.money import (
    ShowCalls,
    ShowFunds,
    ShowLedger,
    ShowMargin,
    ShowProposal,
    SupposeMoves,
)

T = TypeVar("T")

_PROPOSED = "A proposed order"


def funds(
    context: typer.Context,
    member: Annotated[str | None, typer.Option(metavar="NAME", help="Only this member's.")] = None,
    at: At = None,
    seq: Seq = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show each cash account's balance and available funds."""
    _show(context, ShowFunds(read_option("--member", Name, member), AsOf(at, seq)), form, _print_funds)


def margin(
    context: typer.Context,
    member: Annotated[str, typer.Option(metavar="NAME", help="Whose.")],
    account: Annotated[str | None, typer.Option(metavar="NAME", help="Only this account's.")] = None,
    capacity: Annotated[str | None, typer.Option(metavar="member|customer", help="Only these.")] = None,
    instrument: Annotated[str | None, typer.Option(metavar="NAME", rich_help_panel=_PROPOSED)] = None,
    side: Annotated[str | None, typer.Option(metavar="buy|sell", rich_help_panel=_PROPOSED)] = None,
    quantity: Annotated[str | None, typer.Option(metavar="N", rich_help_panel=_PROPOSED)] = None,
    price: Annotated[
        str | None,
        typer.Option("--price", metavar="PRICE", help="By default, the mark.", rich_help_panel=_PROPOSED),
    ] = None,
    at: At = None,
    seq: Seq = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show a member's margin with its working, or what a proposed order would do to it."""
    whose, which = read_option("--member", Name, member), read_option("--capacity", Capacity, capacity)
    if instrument is not None and side is not None and quantity is not None:
        proposal = read_proposal(whose, account, which, instrument, side, quantity, price)
        _show(context, ShowProposal(proposal, AsOf(at, seq)), form, _print_proposal)
    elif any(each is not None for each in (instrument, side, quantity, price)):
        raise BadInput("A proposed order needs --instrument, --side and --quantity")
    else:
        query = ShowMargin(whose, read_option("--account", Name, account), which, AsOf(at, seq))
        _show(context, query, form, _print_margin)


def calls(
    context: typer.Context,
    move: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[PRODUCT=]CHANGE",
            help="Suppose that the day ends with this change, such as ZC=-20 or -5%; may be repeated.",
        ),
    ] = None,
    at: At = None,
    seq: Seq = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show who is under a margin call, or who would be if prices moved."""
    if move:
        _show(context, SupposeMoves(tuple(move), AsOf(at, seq)), form, _print_supposed_calls)
    else:
        _show(context, ShowCalls(AsOf(at, seq)), form, _print_calls)


def ledger(
    context: typer.Context,
    at: At = None,
    seq: Seq = None,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show the ledger's totals."""
    _show(context, ShowLedger(AsOf(at, seq)), form, _print_ledger)


def _show(context: typer.Context, query: Query[T], form: Format, for_people: Callable[[T], None]) -> None:
    answer = ask(context, query)
    if form is Format.jsonl:
        print_for_programs(query, answer)
    else:
        for_people(answer)


def _figures(view: object, names: str) -> Iterator[str]:
    return (figure_of(getattr(view, name)) for name in names.split())


def _headings(names: str) -> Iterator[str]:
    return (f">{name.replace('_', ' ')}" for name in names.split())


def _print_funds(views: list[FundsView]) -> None:
    parts = "balance credit_line fees gain scenario_margin event_margin order_loss"
    names = f"{parts} available withdrawable unmet_call"
    if not (used := [view for view in views if any(getattr(view, name) != "0" for name in names.split())]):
        write_text(["No cash account is in use."])
        return
    write_text([f"Funds at current marks, in {used[0].currency}", ""])
    rows = ((view.member, origin_of(view.capacity), *_figures(view, names)) for view in used)
    write_table(["member", "origin", *_headings(names)], rows)


def _print_margin(accounts: list[AccountMargin]) -> None:
    if not accounts:
        write_text(["There are no positions or open orders."])
        return
    steps = "scan_risk calendar_charge offset_credit short_option_minimum"
    totals = "maintenance initial open_orders_add"
    blanks = [""] * (1 + len(steps.split()))
    rows: list[tuple[str, ...]] = []
    for account in accounts:
        whose = account.account, origin_of(account.capacity)
        for each in account.commodities:
            worst = scenario_in_words(each.worst_scenario)
            rows.append((*whose, each.commodity, worst, *_figures(each, f"{steps} {totals}")))
        for event in account.event_contracts:
            rows.append(
                (*whose, event.instrument, *blanks, *_figures(event, "margin margin open_orders_add"))
            )
        rows.append((*whose, "in all", *blanks, *_figures(account, totals)))
    write_text([f"{accounts[0].member}'s margin, in {accounts[0].currency}", ""])
    write_table(["account", "origin", "commodity", "worst scenario", *_headings(f"{steps} {totals}")], rows)


def _print_proposal(view: ProposalView) -> None:
    def change(name: str) -> str:
        before, after = (getattr(view, f"{name}_{when}") for when in ("before", "after"))
        return f"from {sum_in_words(before, view.currency)} to {sum_in_words(after, view.currency)}"

    write_text(
        [
            f"An order to {view.side} {view.quantity} {view.instrument} at {view.price} "
            f"would {'be refused for' if view.refusal else 'pass the check on'} funds.",
            f"Margin would go {change('margin')}, and available funds {change('available')}.",
            f"Filled as it arrived, it would pay {sum_in_words(view.fee, view.currency)} in fees, and leave:",
            "",
        ]
    )
    _print_margin([view.once_filled])


def _print_calls(views: list[CashView]) -> None:
    if not views:
        write_text(["No margin call is unmet."])
        return
    write_text([f"Unmet margin calls, in {views[0].currency}", ""])
    rows = ((view.member, origin_of(view.capacity), *_figures(view, "balance unmet_call")) for view in views)
    write_table(["member", "origin", ">balance", ">unmet call"], rows)


def _print_supposed_calls(answer: SupposedCalls) -> None:
    if answer.prices:
        rows = ((each.instrument, each.mark, each.price) for each in answer.prices)
        write_table(["instrument", ">mark", ">moved to"], rows)
    else:
        write_text(["Nothing that is held would move."])
    if not answer.calls:
        write_text(["", "Nobody would be called."])
        return
    total, deficit = (sum_in_words(each, answer.currency) for each in (answer.total, answer.deficit))
    write_text(["", f"Calls would come to {total}, of which {deficit} is for balances below zero.", ""])
    names = "variation fees balance maintenance_margin initial_margin amount"
    write_table(
        ["member", "origin", *_headings(names.replace("amount", "call"))],
        ((call.member, origin_of(call.capacity), *_figures(call, names)) for call in answer.calls),
    )


def _print_ledger(view: LedgerView) -> None:
    sums = {
        "House balances": view.house_balances,
        "Customer balances": view.customer_balances,
        "Fee account": view.fee_account,
        "Settlement account": view.settlement_account,
        "Deposits less withdrawals, which those add up to": view.net_deposits,
        "Fees that the day's end will take": view.fees,
        "Credit lines": view.credit_lines,
        f"Unmet margin calls ({view.calls})": view.unmet_calls,
    }
    write_table(["", f">{view.currency}"], ((label, figure_of(amount)) for label, amount in sums.items()))
