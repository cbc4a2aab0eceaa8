"""`limitup crush`."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import Annotated

import typer

from domain.market import Market
from domain.messages import Instrument
from domain.options.crush import by_formula, disruptions
from domain.options.pit import CrushValued, CrushValueUnavailable, Pit
from domain.prices import ONE, Price, PriceText, price_of, text_of, text_or_none
from domain.rulebook.instruments import product_in
from domain.rulebook.product import Product
from domain.rulebook.timeline import product_on
from infrastructure.errors import BadInput
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.log import read_log
from infrastructure.rulebooks.loader import check_is_in_use
from services.cli.asking import market_or_rulebook
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, read_option, with_database
from services.cli.rulebook import Rulebook
from services.cli.terminal import note, progress_bar, write_json, write_text
from services.queries.history.dates import check_is_trade_date
from services.queries.parameters import read_once
from services.queries.query import NOW, Reading

Valuation = CrushValued | CrushValueUnavailable


def crush(
    context: typer.Context,
    what: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INSTRUMENT | MEAL OIL SOYBEANS]",
            help="A month, such as SOMN06; or three prices: dollars a ton, cents a pound, cents a bushel.",
        ),
    ] = None,
    on: Annotated[
        list[str] | None, typer.Option("--date", metavar="DATE", help="By default, the latest.")
    ] = None,
    form: FormatOption = Format.table,
    rulebook: Rulebook = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Show the soybean crush value with its working, from the log or from three prices."""
    day = read_once("--date", date, on)
    what = what or []
    if len(what) > 1:
        market, _ = market_or_rulebook(context, rulebook)
        _from_prices(market, what, day or market.venue.trade_date, form)
        return
    instrument = read_option("INSTRUMENT", Instrument, what[0]) if what else None
    market, valuations = with_database(
        context, lambda database: _from_log(context, database, instrument, day)
    )
    if rulebook is not None:
        check_is_in_use(rulebook, market.venue.rulebook, market.venue.rulebook_digest)
    if form is Format.jsonl:
        write_json(valuations)
    else:
        write_text(line for valuation in valuations for line in _story(market, valuation))


def _from_prices(market: Market, written: list[str], day: date, form: Format) -> None:
    products = [product_on(each, market.amendments.values(), day) for each in market.products.values()]
    product, formula = next(
        ((each, each.spec.formula) for each in products if each.spec.formula), (None, None)
    )
    if product is None or formula is None:
        raise BadInput(f"The rulebook {market.venue.rulebook} has no crush spread")
    if len(written) != len(formula.products):
        raise BadInput(f"Expected a price for each of {', '.join(formula.products)}, and got {len(written)}")
    prices = [
        price_of(read_option(leg, PriceText, text))
        for leg, text in zip(formula.products, written, strict=True)
    ]
    if min(prices) <= 0:
        raise BadInput("Each price must be above zero")
    if form is Format.jsonl:
        components = dict(zip(formula.products, map(text_of, prices), strict=True))
        unrounded, value = text_of(formula.value(prices)), text_or_none(by_formula(product.spec, prices))
        write_json(
            [
                {
                    "product": product.symbol,
                    "on": day,
                    "components": components,
                    "unrounded": unrounded,
                    "value": value,
                }
            ]
        )
    else:
        write_text([f"{product.symbol} by the rule on {day}", *_working(product, formula.products, prices)])


async def _from_log(
    context: typer.Context, database: Database, instrument: str | None, day: date | None
) -> tuple[Market, list[Valuation]]:
    """An expiry that waited is valued after its own date, so the search runs on to the end of the log."""
    latest: dict[str, Valuation] = {}
    async with read_log(database) as log:
        with progress_bar("Reading") as progress:
            market = await NOW.market_in(Reading(log, progress, note))
        calendar, after = market.venue.calendar, 0
        if day:
            await check_is_trade_date(log, market.venue, day)
            after = await log.seq_at(calendar.start_of(day))
        async for event in log.events_of(Pit.id, after, market.seq):
            if (
                isinstance(event, Valuation)
                and day in (None, event.trade_date)
                and instrument in (None, event.instrument)
            ):
                known = latest.get(event.instrument, event)
                latest[event.instrument] = event if event.trade_date >= known.trade_date else known
    if not latest:
        raise BadInput(
            f"The log has no value for {instrument or 'a crush spread'}{f' on {day}' if day else ''}; "
            "one is set for each listed month when a day ends. To work one out, give three prices"
        )
    newest = max(valuation.trade_date for valuation in latest.values())
    return market, [valuation for valuation in latest.values() if valuation.trade_date == newest]


def _story(market: Market, valuation: Valuation) -> Iterator[str]:
    title = f"{valuation.instrument} on {valuation.trade_date}"
    if isinstance(valuation, CrushValueUnavailable):
        yield f"{title} has no value: {valuation.reason} ({valuation.rule})"
        return
    yield f"{title} is {valuation.value}, by the {valuation.basis} ({valuation.rule})"
    if valuation.basis == "formula":
        product = market.products[product_in(valuation.instrument)]
        product = product_on(product, market.amendments.values(), valuation.trade_date)
        prices = [
            price_of(component.settlement) for component in valuation.components if component.settlement
        ]
        yield from _working(product, [component.instrument for component in valuation.components], prices)
        return
    yield f"  {disruptions(valuation.components)}"
    if valuation.basis == "midpoint":
        yield f"  (last bid {valuation.bid} + last offer {valuation.ask}) / 2 = {valuation.value}"
    else:
        yield f"  Basis: {valuation.written_basis}"
        yield f"  Signed by {' and '.join(valuation.signed_by)}"


def _working(product: Product, names: Sequence[str], prices: Sequence[Price]) -> Iterator[str]:
    if not (formula := product.spec.formula):
        return
    for name, price, weight in zip(names, prices, [*formula.weights, Fraction(-1)], strict=True):
        yield _step(f"{name:8}{text_of(price):>10} x {text_of(round(weight * ONE))}", round(weight * price))
    yield _step("sum", formula.value(prices))
    if (step := product.spec.value_rounding) and (value := by_formula(product.spec, prices)) is not None:
        yield f"{_step(f'to the nearest {text_of(step)}', value)}  ({product.rule('value_rounding')})"


def _step(words: str, result: Price) -> str:
    return f"  {words:26}= {text_of(result):>10}"
