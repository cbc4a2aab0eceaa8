"""A book kept from order-by-order changes alone, as a client would keep it, and the exchange's to match."""

from collections import defaultdict
from decimal import Decimal

from domain.prices import text_of
from services.queries.market_data.order_changes import public_id


class RebuiltBooks:
    def __init__(self):
        self.orders = defaultdict(dict)  # by instrument and id, in order of arrival

    def read(self, message):
        """One of the feed's."""
        if message["type"] == "snapshot":
            self.orders.clear()
            for book in message["books"]:
                for side, orders in (("buy", book["bids"]), ("sell", book["asks"])):
                    for order in orders:
                        self.take(book["instrument"], order | {"action": "add", "side": side})
        for change in message.get("changes", ()):
            self.take(message["instrument"], change)

    def take(self, instrument, change):
        orders, action = self.orders[instrument], change["action"]
        assert change["size"] > 0
        if action == "add":
            assert change["order"] not in orders
            orders[change["order"]] = [change["side"], change["price"], change["size"]]
        elif action != "trade":
            order = orders[change["order"]]
            assert order[:2] == [change["side"], change["price"]]
            order[2] -= change["size"]
            assert order[2] >= 0
            assert (order[2] == 0) == (action == "delete")
            if not order[2]:
                del orders[change["order"]]

    def queues(self, instrument):
        """(side, price, size, id): bids and then offers, best first, in queue order."""
        orders = [(*order, name) for name, order in self.orders[instrument].items()]
        return sorted(orders, key=lambda o: (o[0], Decimal(o[1]) * (-1 if o[0] == "buy" else 1)))


def queues_of(book):
    return [
        (name, text_of(level.price), order.shown, public_id(order))
        for name, side in book.sides.items()
        for level in side.levels()
        for order in level.queue
    ]
