"""`limitup rulebook`."""

from datetime import date
from typing import Annotated

import typer

from domain.messages import Symbol
from domain.rulebook.amendment import Amendment
from domain.rulebook.product import Product
from domain.rulebook.terms import written
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from infrastructure.postgres.database import DEFAULT_SCHEMA
from infrastructure.rulebooks.loader import load_rulebook, path_of
from services.cli.asking import market_or_rulebook, print_for_programs
from services.cli.options import At, Data, Dsn, Format, FormatOption, Schema, Seq, read_option
from services.cli.terminal import write, write_json, write_table, write_text
from services.queries.history import rule_history
from services.queries.query import AsOf
from services.queries.questions.rules import ShowTerms, product_named, terms_of
from services.queries.wording.phrases import counted

app = typer.Typer(
    name="rulebook",
    no_args_is_help=True,
    help="Check a rulebook, and read its terms as they stood on any date.",
)

Rulebook = Annotated[
    str | None,
    typer.Option(
        "--rulebook",
        metavar="NAME|PATH",
        help="Read cbot, cbot-current, pbot or a file, and not the log's rulebook.",
    ),
]


@app.command()
def check(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A TOML file, or cbot, cbot-current or pbot.")],
) -> None:
    """Name every mistake in a rulebook file. Exits 2 if there is any."""
    rulebook = load_rulebook(file)
    contents = (
        f"{counted(len(rulebook.products), 'product')} and {counted(len(rulebook.amendments), 'amendment')}"
    )
    write_text([f"{file} is sound: {contents}"])


@app.command()
def source(name: Annotated[str, typer.Argument(metavar="cbot|cbot-current|pbot")]) -> None:
    """Print a bundled rulebook's file, to read or to start your own from."""
    write(path_of(name).read_bytes())


@app.command()
def show(
    context: typer.Context,
    product: Annotated[
        str | None, typer.Argument(metavar="[PRODUCT]", help="Without one, all in brief.")
    ] = None,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="By default, the current trade date.")
    ] = None,
    at: At = None,
    seq: Seq = None,
    form: FormatOption = Format.table,
    rulebook: Rulebook = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show a product's terms, each with its source, as they stood on a date."""
    query = ShowTerms(read_option("PRODUCT", Symbol, product), read_option("--on", date, on), AsOf(at, seq))
    market, origin = market_or_rulebook(context, rulebook, query.as_of)
    day, products = answer = query.answer_from(market)
    if form is Format.jsonl:
        print_for_programs(query, answer)
    elif product is None:
        write_text([f"Products on {day}, in {origin}", ""])
        write_table(
            ["product", "name", "tick", "allocation", "dynamic limit", "daily limit"],
            map(_in_brief, products),
        )
    else:
        write_text([f"{products[0].symbol} on {day}, in {origin}", ""])
        write_table(
            ["term", "as written", "as a price", "source"],
            [[*line.values()] for line in terms_of(products[0])],
        )


@app.command()
def history(
    context: typer.Context,
    product: Annotated[
        str | None, typer.Argument(metavar="[PRODUCT]", help="Only amendments to this.")
    ] = None,
    form: FormatOption = Format.table,
    rulebook: Rulebook = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """List the amendments: effective, scheduled, pending and withdrawn."""
    market, origin = market_or_rulebook(context, rulebook)
    symbol = product and product_named(market, read_option("PRODUCT", Symbol, product)).symbol
    amendments = [each for each in market.amendments.values() if not symbol or symbol in each.changes]
    amendments.sort(key=lambda amendment: amendment.effective or date.max)
    if form is Format.jsonl:
        write_json(map(_as_json, amendments))
        return
    write_text([f"{counted(len(amendments), 'amendment')} in {origin}", ""])
    write_table(
        ["id", "procedure", "status", "effective", "products", "summary"],
        [
            (
                a.reference,
                a.procedure.replace("_", " "),
                a.status,
                a.effective,
                " ".join(a.changes),
                a.summary,
            )
            for a in amendments
        ],
    )


@app.command()
def diff(
    context: typer.Context,
    what: Annotated[
        str | None, typer.Argument(metavar="[AMENDMENT|PRODUCT]", help="An amendment's id, or a product.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="By default, the base terms.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="By default, the current trade date.")
    ] = None,
    form: FormatOption = Format.table,
    rulebook: Rulebook = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show what one amendment changes, or what changed between two dates."""
    market, origin = market_or_rulebook(context, rulebook)
    if what in market.amendments and start is None and end is None:
        amendment = market.amendments[what]
        heading = f"{amendment.reference} ({amendment.status}): {amendment.summary}"
        differences = list(rule_history.made_by(market, amendment))
    else:
        if what is not None and what.upper() not in market.products:
            known = [*market.amendments, *market.products]
            raise BadInput(
                f"{shown(what)} is no product, nor an amendment without dates; {suggestion(what, known)}"
            )
        first = date.min if start is None else read_option("--from", date, start)
        last = market.venue.trade_date if end is None else read_option("--to", date, end)
        heading = f"From {first if start else 'the base terms'} to {last}, in {origin}"
        differences = [
            d for d in rule_history.between(market, first, last) if not what or d.product == what.upper()
        ]
    if form is Format.jsonl:
        write_json(differences)
        return
    write_text([heading, "" if differences else "Nothing differs."])
    if differences:
        write_table(
            ["product", "term", "before", "after"],
            [(d.product, d.term, d.before, d.after) for d in differences],
        )


def _in_brief(product: Product) -> tuple[object, ...]:
    terms, spec = product.terms, product.spec
    limit = written(terms.get("circuit_breakers" if spec.circuit_breakers else "daily_limits"))
    limit += ", until reset" * bool(spec.limit_resets)
    limit = f"as {spec.limits_follow}" if spec.limits_follow else limit
    return (
        product.symbol,
        spec.name,
        terms["tick"],
        spec.allocation,
        written(terms.get("dynamic_limit")),
        limit,
    )


def _as_json(amendment: Amendment) -> dict[str, object]:
    fields = ("procedure", "status", "proposed", "effective", "first_trade_date", "summary", "changes")
    return {"id": amendment.reference} | {field: getattr(amendment, field) for field in fields}
