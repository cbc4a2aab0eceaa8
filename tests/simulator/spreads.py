"""What is sent besides, where spreads have implied orders. Each maker bears its command's name."""

from datetime import timedelta

from domain.prices import round_down, text_of
from tests.simulator import members, staff


def place_order(aim):
    """In any book, and near what its legs are worth, so that a spread's books all have orders."""
    market, order = aim.market, members.place_order(aim)
    book = aim.pick(list(market.books.values()))
    spec, worth = market.product_of(book).spec, book.day.reference
    if formula := book.contract.formula(spec):
        worth = formula.value_if_known([market.books[leg].day.reference for leg in book.contract.legs])
    if worth is None:
        return order
    ticks = aim.random.randint(-4, 3) * (1 if order["side"] == "buy" else -1)
    price = text_of(round_down(worth, spec.tick) + ticks * spec.tick)
    prices = {field: price for field in ("price", "stop_price") if field in order}
    return order | prices | {"instrument": book.instrument, "quantity": aim.pick([1, 3, 4, 12, 22, 40])}


def decide_error_trade(aim):
    legs = [(book, each) for book in aim.market.books.values() for each in book.day.tape if each.implied_by]
    return staff.decide_error_trade(aim, *aim.pick(legs[-20:] or [aim.trade()]))


def propose_amendment(aim):
    """Mostly turns them on, from tomorrow."""
    return {
        "id": aim.new_name(),
        "procedure": "self_certification",
        "summary": "implied orders",
        "effective": aim.market.venue.trade_date + timedelta(1),
        "changes": {
            product.symbol: {"implied": aim.chance(0.7)}
            for product in aim.market.listed_products()
            if product.spec.kind != "option"
        },
    }


WEIGHTS = {place_order: 300, decide_error_trade: 6, propose_amendment: 1}
