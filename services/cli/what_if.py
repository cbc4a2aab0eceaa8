"""`limitup what-if`."""

import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from domain.market import Market
from domain.rulebook.money import figure_of
from domain.rulebook.rulebook import Filing
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from infrastructure.input.text import STDIN, read_text
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.asking import ask, print_for_programs
from services.cli.options import Data, Dsn, Schema, read_option
from services.cli.terminal import write_table, write_text
from services.queries.questions.what_if import USUAL_EXAMPLES, WhatIf, drafted
from services.queries.what_if.comparison import Tally
from services.queries.what_if.money import MoneyStudy, Sums
from services.queries.what_if.study import Study

TABLE_EXAMPLES = 10
_SIDES = {"actual": "only in history", "what_if": "only in what-if"}
_VIEWS = {"actual": "history", "what_if": "what-if", "same_trades": "same trades"}
_FIGURES = {
    "fees_earned": "fees earned",
    "most_margin": "most margin at a day's end",
    "margin_calls": "margin calls",
    "accounts_called": "accounts called",
    "most_called": "most called in a day",
    "orders_refused": "orders refused for funds",
    "withdrawals_refused": "withdrawals refused",
}


def what_if(
    context: typer.Context,
    amendment: Annotated[
        str, typer.Option(metavar="ID|FILE", help="One in the log, or a propose_amendment command as JSON.")
    ],
    start: Annotated[
        str, typer.Option("--from", metavar="DATE", help="As if it had taken effect on this date.")
    ],
    examples: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="How many differences of each kind to list; 10, or in JSON 1,000."
        ),
    ] = None,
    paths: Annotated[
        bool, typer.Option("--paths", help="In JSON, add both histories' settlements and daily limits.")
    ] = False,
    form: Annotated[str, typer.Option("--format", metavar="table|json")] = "table",
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Run the recorded commands under another rule, and show what differs. It writes nothing."""
    since = read_option("--from", date, start)
    for_people = read_option("--format", Literal["table", "json", "jsonl"], form) == "table"
    if paths and for_people:
        raise BadInput("--paths needs --format json")
    most = (TABLE_EXAMPLES if for_people else USUAL_EXAMPLES) if examples is None else examples
    query = _WhatIfOrFile(amendment, since, most, paths)
    result = ask(context, query, "Running history again")
    if for_people:
        _print(result)
    else:
        print_for_programs(query, result)


def _print(result: Study) -> None:
    write_text([f"What if {result.amendment} had taken effect on {result.since}? {result.summary}", ""])
    rows = [_row(kind, tally) for kind, tally in result.differences.items() if tally.actual or tally.what_if]
    if rows:
        dates = f"{result.compared_from} to {result.until}"
        write_table([dates, ">history", ">what-if", *(f">{side}" for side in _SIDES.values())], rows)
    if result.money:
        _print_money(result.money)
    write_text(_examples(result) if result.differs else ["", "Nothing differs."])
    write_text(["", *result.caveats])


def _print_money(money: MoneyStudy) -> None:
    views = [view for view in _VIEWS if getattr(money, view)]
    headings = [f">{_VIEWS[view]}" for view in views]

    def figures(row: object) -> list[str]:
        return [figure_of(getattr(row, view)) for view in views]

    write_text([""])
    write_table(
        [f"money, in {money.currency}", *headings],
        [
            [title, *(_figure(getattr(getattr(money, view), field)) for view in views)]
            for field, title in _FIGURES.items()
        ],
    )
    calls = [[f"{call.trade_date}  {_whose(call)}", *figures(call)] for call in money.calls]
    fees = [[_whose(row), *figures(row)] for row in money.fees]
    for title, rows, more in (("calls", calls, money.more_calls), ("fees", fees, money.more_fees)):
        if rows:
            write_text([""])
            write_table([f"{title} that differ", *headings], rows)
            write_text([f"and {more:,} more; see --examples"] * bool(more))


def _figure(value: int | str) -> str:
    return f"{value:,}" if isinstance(value, int) else figure_of(value)


def _whose(row: Sums) -> str:
    return f"{row.member}{' (customer)' * (row.capacity == 'customer')}"


def _row(kind: str, tally: Tally) -> list[str]:
    counts = tally.actual, tally.what_if, tally.only_actual, tally.only_what_if
    return [kind.replace("_", " "), *(f"{count:,}" for count in counts)]


def _examples(result: Study) -> Iterator[str]:
    for kind, tally in result.differences.items():
        if tally.examples:
            yield from ("", kind.replace("_", " ").capitalize())
            for each in tally.examples:
                remark = f" ({each.remark})" if each.remark else ""
                yield f"  {each.trade_date}  {_SIDES[each.only_in]}  {each.what}{remark}"
            if more := tally.differences - len(tally.examples):
                yield f"  and {more:,} more; see --examples"


class _WhatIfOrFile(WhatIf, frozen=True):
    """Only on the command line may the amendment be a file's name."""

    def filing_in(self, market: Market) -> Filing:
        name = str(self.amendment)
        if name != STDIN and name in market.amendments:
            return super().filing_in(market)
        if name != STDIN and not os.access(name, os.F_OK):
            hint = suggestion(name, market.amendments)
            raise BadInput(
                f"--amendment: {shown(name)} is neither a file nor an amendment in the log; {hint}"
            )
        with read_text(Path(name)) as text:
            return drafted(Path(name), text)
