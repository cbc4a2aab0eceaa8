"""The split allocation, as its rule reads: each step goes through every order, a lot at a time."""

from fractions import Fraction
from math import ceil, floor, inf


def _share(written):
    return Fraction(written[:-1]) / 100 if isinstance(written, str) else written


def split_shares(quantity, orders, top=None, top_filled=0, **terms):
    """What each order gets. They are those at one price, oldest first, and have `member` and `shown`."""
    got = dict.fromkeys(orders, 0)

    def left():
        return quantity - sum(got.values())

    def room(order):
        return order.shown - got[order]

    def oldest_first(lots, among):
        for order in among:
            while lots > 0 and room(order) and left():
                got[order] += 1
                lots -= 1

    if top in got and terms.get("top_order_min"):
        oldest_first((terms.get("top_order_max") or inf) - top_filled, [top])
    after_top = left()
    for member, share in terms.get("lead_market_makers", {}).items():
        oldest_first(floor(after_top * _share(share)), [order for order in orders if order.member == member])
    oldest_first(ceil(left() * _share(terms.get("time_share", "0%"))), orders)
    sizes, lots = {order: room(order) for order in orders if room(order)}, left()
    passed_over = []
    for order, size in sizes.items():
        if (share := min(size, lots * size // sum(sizes.values()))) >= terms.get("pro_rata_min", 1):
            got[order] += share
        else:
            passed_over.append(order)
    if terms.get("leveling"):
        for order in sorted(passed_over, key=lambda order: -sizes[order]):
            oldest_first(1, [order])
    oldest_first(inf, orders)
    return got
