"""`limitup what-if`."""

import os
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from domain.market import Market
from domain.rulebook.amending import ProposeAmendment
from domain.rulebook.rulebook import Filing
from domain.times import BEFORE_ALL
from infrastructure.errors import BadInput
from infrastructure.input.commands import command_from
from infrastructure.input.fields import FieldError, shown, suggestion
from infrastructure.input.json_document import items_in
from infrastructure.input.text import STDIN, name_of, read_text
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import read_log
from services.cli.options import Data, Dsn, Schema, read_option, with_database
from services.cli.state import market_in
from services.cli.terminal import progress_bar, write_json, write_table, write_text
from services.queries.what_if.comparison import Tally
from services.queries.what_if.study import Study, study

TABLE_EXAMPLES, JSON_EXAMPLES = 10, 1000
_SIDES = {"actual": "only in history", "what_if": "only in what-if"}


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
    most = (TABLE_EXAMPLES if for_people else JSON_EXAMPLES) if examples is None else examples

    async def work(database: Database) -> Study:
        async with read_log(database) as log:
            market = await market_in(log, context)
            filing = _filing(market, amendment)
            with progress_bar("Running history again") as progress:
                return await study(log, market, filing, since, most, progress, with_paths=paths)

    result = with_database(context, work)
    if for_people:
        _print(result)
    else:
        write_json([result])


def _print(result: Study) -> None:
    write_text([f"What if {result.amendment} had taken effect on {result.since}? {result.summary}", ""])
    rows = [_row(kind, tally) for kind, tally in result.differences.items() if tally.actual or tally.what_if]
    if rows:
        dates = f"{result.compared_from} to {result.until}"
        write_table([dates, ">history", ">what-if", *(f">{side}" for side in _SIDES.values())], rows)
    write_text(_examples(result) if result.differs else ["", "Nothing differs."])
    write_text(["", *result.caveats])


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


def _filing(market: Market, name: str) -> Filing:
    path = Path(name)
    if name != STDIN and (known := market.amendments.get(name)):
        return Filing(id=name, procedure=known.procedure, summary=known.summary, changes=known.changes)
    if name != STDIN and not os.access(name, os.F_OK):
        hint = suggestion(name, market.amendments)
        raise BadInput(f"--amendment: {shown(name)} is neither a file nor an amendment in the log; {hint}")
    with read_text(path) as text:
        items = list(items_in(path, *text.rest()))
    try:
        command = command_from(items[0].value, BEFORE_ALL, "what-if") if len(items) == 1 else None
    except (FieldError, ValueError) as error:
        raise BadInput(f"{name_of(path)}: {error}") from None
    if not isinstance(command, ProposeAmendment):
        raise BadInput(f"{name_of(path)}: expected a propose_amendment command")
    return Filing(
        id=command.id, procedure=command.procedure, summary=command.summary, changes=command.changes
    )
