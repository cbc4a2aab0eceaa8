"""What a feed begins with."""

from domain.market import Market
from services.audit.positions import lines_for
from services.live import views
from services.live.subscription import Subscription
from services.live.totals import Totals


def snapshot_for(subscription: Subscription, market: Market, totals: Totals) -> dict[str, object]:
    heading = {"type": "snapshot", "seq": market.seq, "trade_date": market.venue.trade_date}
    books = [book for book in market.books.values() if subscription.wants(book.instrument)]
    if (principal := subscription.private) is None:
        return heading | {
            "instruments": [views.instrument_view(market, book) for book in books],
            "limits": [views.limits_view(market, book) for book in books],
            "depth": [views.depth_of(book) for book in books],
        }
    if not (principal.member or principal.sees_everything):
        return heading | {"orders": [], "positions": []}
    held = {name: each for name, each in totals.holdings(market).items() if subscription.wants(name)}
    return heading | {
        "orders": [views.order_view(*pair) for pair in views.live_orders(books, principal.member)],
        "positions": list(lines_for(market, held, principal.member)),
    }
