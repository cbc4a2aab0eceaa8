"""What the public and the private feed begin with."""

from domain.clearing.holdings import instruments_held, positions_in
from domain.market import Market
from services.queries.feeds.subscription import Subscription
from services.queries.history.positions import lines_for
from services.queries.money.cash import cash_views
from services.queries.views import market as views

_ORDERS_FOR_A_BOOK = 20  # that take as long to describe as an instrument, its limits and its depth


def snapshot_for(subscription: Subscription, market: Market) -> dict[str, object]:
    snapshot: dict[str, object] = {}
    books = [book for book in market.books.values() if subscription.wants(book.instrument)]
    if (principal := subscription.private) is None:
        snapshot["instruments"] = [views.instrument_view(market, book) for book in books]
        snapshot["limits"] = [views.limits_view(market, book) for book in books]
        snapshot["depth"] = [views.depth_with_implied(market, book) for book in books]
    elif principal.member or principal.sees_everything:
        member, held = principal.member, filter(subscription.wants, instruments_held(market))
        snapshot["orders"] = [views.order_view(book, each) for book in books for each in book.orders(member)]
        snapshot["positions"] = list(lines_for(market, held, member))
        snapshot["cash"] = cash_views(market, member)
    else:
        snapshot["orders"] = snapshot["positions"] = snapshot["cash"] = []
    return snapshot


def size_of_snapshot(subscription: Subscription, market: Market) -> int:
    """Roughly, in orders."""
    books = [book for book in market.books.values() if subscription.wants(book.instrument)]
    if (principal := subscription.private) is None:
        return _ORDERS_FOR_A_BOOK * len(books)
    orders = views.orders_by_member(books, principal.member).values()
    held = filter(subscription.wants, instruments_held(market))
    parts = (part for instrument in held for part in positions_in(market, instrument))
    return sum(len(part) for each in orders for part in each) + sum(map(len, parts))
