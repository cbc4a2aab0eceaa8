"""Puts a file's settlements in a rulebook's terms: its symbols, its units and its business days."""

from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from pathlib import Path

from domain.market import Market
from domain.prices import ONE, PriceText, exact_price, price_of, text_of
from domain.rulebook.instruments import label_in, product_in, read_option
from domain.rulebook.spec import Spec
from domain.settlement.daily_limits import leader_of
from infrastructure.errors import BadInput
from infrastructure.input.fields import suggestion
from infrastructure.input.notes import Notes
from infrastructure.input.settlement_file import ImportOptions, Money, SettlementRow
from infrastructure.input.symbols import contract_named, with_own_symbol
from infrastructure.input.text import fault, name_of

IN_CENTS = {Money.cents: 1, Money.dollars: 100}
FEWEST_TICKS = 100  # in any likely price
MOST_LIMITS = 500  # daily limits, in any likely price


def fitted(
    path: Path, written: Sequence[SettlementRow], market: Market, options: ImportOptions, notes: Notes
) -> list[SettlementRow]:
    """In the same order. A row may be repeated, but not contradicted."""
    rows = []
    for row in written:
        name = row.as_written if _is_own_label(row.as_written, market) else row.instrument
        row = row._replace(instrument=_own_name(name, row.date, market, notes))
        product = market.products.get(product_in(row.instrument))
        if product is None and row.in_parts:
            notes.skip(row.place, "the rulebook has no such product")
        elif product is None:
            rows.append(row)  # for the exchange to refuse
        elif row.price == "0" and product.spec.kind == "future" and not product.spec.negative_prices:
            notes.skip(row.place, "a future's settlement of 0 means that there was none")
        else:
            try:
                _check_notation(row, product.spec)
                rows.append(
                    _in_own_unit(_without_zero_range(row, product.spec), product.spec, options.prices_in)
                )
            except ValueError as expected:
                raise fault(path, row.place, f"{row.instrument}: expected {expected}") from None
    if options.instrument:
        rows = _only(path, options.instrument, rows, market, notes)
    rows = _once_each(path, _on_business_days(path, rows, market, notes, keep_going=options.keep_going))
    if not rows:
        raise BadInput(f"{name_of(path)}: every row was skipped")
    for row in {product_in(row.instrument): row for row in reversed(rows) if row.price}.values():
        _doubt_unit(row, market, notes)
    return rows


def _is_own_label(name: str, market: Market) -> bool:
    """To a vendor CME:CN08 is a month, but a rulebook's own product outranks that."""
    return bool(label_in(name)) and product_in(name) in market.products


def _own_name(name: str, day: date, market: Market, notes: Notes) -> str:
    if (own := with_own_symbol(name, day, market.products)) != name:
        notes.add(f"The rulebook has no product {product_in(name)}, so that is read as {product_in(own)}")
    return own


def _check_notation(row: SettlementRow, spec: Spec) -> None:
    """110-4 may be eighths or 32nds in a bond, and 1'16 may be 32nds or 64ths in its option."""
    if "eighths" in row.notations and spec.unit != "cents":
        raise ValueError("32nds with two digits, such as 110-04, or eighths, such as 110'4")
    if "32nds" in row.notations and (spec.kind != "future" or spec.unit != "points"):
        raise ValueError("a decimal, a fraction such as 1 16/64, or eighths with one digit, such as 438'2")


def _without_zero_range(row: SettlementRow, spec: Spec) -> SettlementRow:
    """Vendors write 0 where nothing traded. Only an option, or a negative_prices future, can be that."""
    if (spec.kind == "option" and (row.high != "0" or row.price == "0")) or (
        spec.negative_prices and not row.high == row.low == "0"
    ):
        return row
    return row._replace(high=None if row.high == "0" else row.high, low=None if row.low == "0" else row.low)


def _in_own_unit(row: SettlementRow, spec: Spec, prices_in: Money | None) -> SettlementRow:
    """Points and rates are not money, and stay as they are. So does a strike inside a name."""
    if prices_in is None or spec.unit not in IN_CENTS:
        return row
    factor = Fraction(IN_CENTS[prices_in], IN_CENTS[Money(spec.unit)])

    def converted(price: PriceText) -> PriceText:
        return text_of(exact_price(Fraction(price_of(price), ONE) * factor))

    if row.in_parts and (option := read_option(row.instrument)):
        row = row._replace(instrument=option._replace(strike=converted(option.strike)).name)
    price, high, low = (each and converted(each) for each in (row.price, row.high, row.low))
    return row._replace(price=price, high=high, low=low)


def _only(
    path: Path, name: str, rows: list[SettlementRow], market: Market, notes: Notes
) -> list[SettlementRow]:
    chosen = []
    for row in rows:
        meant = name if _is_own_label(name, market) else contract_named(name, row.date) or name
        if row.instrument == _own_name(meant, row.date, market, notes):
            chosen.append(row)
        else:
            notes.skip(row.place, f"not {name}")
    if rows and not chosen:
        hint = suggestion(name, (row.instrument for row in rows))
        raise BadInput(f"--instrument: {name_of(path)} has no row for {name}; {hint}")
    return chosen


def _on_business_days(
    path: Path, rows: list[SettlementRow], market: Market, notes: Notes, *, keep_going: bool
) -> Iterable[SettlementRow]:
    for row in rows:
        if market.venue.calendar.is_business_day(row.date):
            yield row
        elif keep_going:
            notes.skip(row.place, "not a business day")
        else:
            advice = "if it was one, see remove_holiday or a rulebook's open_days. --keep-going skips the row"
            raise fault(path, row.place, f"date: {row.date} is not a business day; {advice}")


def _once_each(path: Path, rows: Iterable[SettlementRow]) -> list[SettlementRow]:
    first: dict[tuple[date, str], SettlementRow] = {}
    for row in rows:
        earlier = first.setdefault((row.date, row.instrument), row)
        if (earlier.price, earlier.high, earlier.low) != (row.price, row.high, row.low):
            raise fault(
                path, row.place, f"{row.instrument} on {row.date} has other prices on {earlier.place}"
            )
    return list(first.values())


def _doubt_unit(row: SettlementRow, market: Market, notes: Notes) -> None:
    """Warns of a price that is a hundred times out, as judged by its tick and its daily limit."""
    product = market.products.get(product_in(row.instrument))
    if not product or not row.price or product.spec.kind != "future" or product.spec.unit not in IN_CENTS:
        return
    if product.spec.negative_prices:  # no price is too low for it
        return
    price, spec = price_of(row.price), product.spec
    limits = [step for step in leader_of(market, product).spec.daily_limits if isinstance(step, int)]
    if price < max([FEWEST_TICKS * spec.tick, *limits[:1]]):
        size, likely = "low", Money.dollars
    elif limits and price > MOST_LIMITS * limits[-1]:
        size, likely = "high", Money.cents
    else:
        return
    notes.add(
        f"Warning: {row.price} {spec.unit} is very {size} for {row.instrument} ({row.place}). "
        f"If the file is in {likely}, import it into a new log with --prices-in {likely}"
    )
