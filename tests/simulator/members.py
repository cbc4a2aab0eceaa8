"""What members send. Each function makes one command's fields, and bears that command's name."""

from datetime import timedelta

from domain.prices import text_of
from tests.simulator.aim import MAKERS, MEMBERS, TRADERS


def place_order(aim):
    pick, book = aim.pick, aim.book()
    side = pick(["buy", "sell"])
    order = {"member": pick(TRADERS), "id": aim.new_name(), "instrument": book.instrument, "side": side}
    order["quantity"] = pick([1, 2, 5, 9, 20])
    for field in pick([["price"]] * 9 + [[], ["stop_price"], ["price", "stop_price"]]):
        order[field] = aim.price(book, ticks=1 if side == "buy" else -1)
    order["time_in_force"] = pick(["day", "day", "day", "gtc", "gtc", "gtd", "ioc", "fok"])
    if order["time_in_force"] == "gtd":
        order["expires"] = aim.market.venue.trade_date + timedelta(pick([0, 1, 3]))
    if aim.chance(0.03) and (live := aim.order()[1]):
        order |= {"member": live.member, "id": live.id}
    extras = [
        *[{}] * 3,
        {"display_quantity": pick([1, 2, 4])},
        {"capacity": "customer", "cti": 4, "account": pick(["x", None]), "operator": "desk"},
        {"post_only": True},
        {"self_match_id": "x", "on_self_match": pick([None, "cancel_incoming"])},
    ]
    return order | pick(extras) | pick(extras)


def queue_and_takers(aim, book):
    """Whole commands. The steps of a split matter only where several orders share less than they show."""
    sides = aim.random.sample(["buy", "sell"], 2)
    terms = {"type": "place_order", "instrument": book.instrument, "price": aim.price(book)}
    for side, sizes in [(sides[0], [2, 9, 20])] * 4 + [(sides[1], [3, 7, 12])] * 2:
        order = {"member": aim.pick(MEMBERS), "id": aim.new_name(), "side": side, "quantity": aim.pick(sizes)}
        yield terms | order | aim.pick([{}, {}, {"display_quantity": 4}])


def quote(aim):
    book = aim.book()
    return {
        "member": aim.pick(MAKERS),
        "id": aim.new_name(),
        "instrument": book.instrument,
        "bid": aim.price(book, -2),
        "bid_size": 4,
        "ask": aim.price(book, 2),
        "ask_size": aim.pick([1, 7]),
    }


def submit_off_book(aim):
    """Mostly the other side of one that waits, and now and then one that nearly is."""
    pick, book = aim.pick, aim.book()
    own = {"id": aim.new_name()} | pick([{}, {"capacity": "customer", "account": "x", "cti": 4}])
    fresh = {
        "instrument": book.instrument,
        "member": pick(TRADERS),
        "counterparty": pick(TRADERS),
        "kind": pick(
            ["efrp", "block" if aim.market.product_of(book).spec.block_minimum else "efrp", "block"]
        ),
        "side": pick(["buy", "sell"]),
        "quantity": pick([2, 5, 20]),
        "price": aim.price(book, pick([-6, 0, 6])),
    }
    waiting = [(name, order) for name, each in aim.market.books.items() for order in each.submissions()]
    if not waiting or aim.chance(0.3):
        return own | fresh
    instrument, order = pick(waiting)
    other_side = {
        "instrument": instrument,
        "member": order.counterparty,
        "counterparty": order.member,
        "kind": order.off_book,
        "side": "sell" if order.side == "buy" else "buy",
        "quantity": order.quantity,
        "price": text_of(order.price),
    }
    slips = aim.random.sample(list(fresh), pick([0, 0, 0, 1]))
    return own | other_side | {field: fresh[field] for field in slips}


def _name_of(aim, order):
    """If there is no order, perhaps one that still waits in an auction window."""
    waiting = [command for book in aim.market.books.values() for command in book.waiting]
    order = aim.pick(waiting) if waiting and (not order or aim.chance(0.3)) else order
    return {"member": order.member, "id": order.id} if order else {"member": "A", "id": "none"}


def amend_order(aim):
    book, order = aim.order()
    changes = [
        *[{"price": aim.price(book)}, {"quantity": aim.pick([1, 3, 12])}] * 2,
        *[{"stop_price": aim.price(book)}, {"new_id": aim.new_name()}, {}],
    ]
    return _name_of(aim, order) | aim.pick(changes) | aim.pick(changes)


def cancel_order(aim):
    return _name_of(aim, aim.order()[1])


def mass_cancel(aim):
    scopes = [{}, {"instrument": aim.book().instrument}, {"product": aim.product()}, {"side": "buy"}]
    return {"member": aim.pick(MEMBERS)} | aim.pick(scopes) | aim.pick(scopes)


def report_error_trade(aim):
    _, trade = aim.trade()
    return {"member": trade.buyer.member if trade else "A", "trade_id": trade.trade_id if trade else 1}


def exercise_option(aim):
    instrument, (member, account, capacity) = aim.long_option()
    holder = {"member": member, "account": account, "capacity": aim.pick([capacity, None])}
    return holder | {"instrument": instrument, "quantity": aim.pick([1, 1, 3])}


def decline_exercise(aim):
    return exercise_option(aim)


def tender_delivery(aim):
    instrument, (member, account, capacity), held = aim.position(
        lambda name, held: held < 0 and name[:2] == "PH"
    )
    holder = {"member": member, "account": account, "capacity": aim.pick([capacity, None])}
    return holder | {"instrument": instrument, "quantity": aim.pick([1, 3, -held])}


WEIGHTS = {
    place_order: 120,
    quote: 16,
    submit_off_book: 8,
    amend_order: 20,
    cancel_order: 8,
    mass_cancel: 1,
    report_error_trade: 2,
    exercise_option: 3,
    decline_exercise: 2,
    tender_delivery: 2,
}
