"""Looking at a market's whole state."""

from infrastructure.snapshots import states_of
from tests.simulator.checks import require


def state_of(market):
    """A snapshot leaves out the queues and totals that it rebuilds, so those are added."""
    if not market.seq:
        return {}
    queues = {
        f"queues of {name}": [_side(book.bids), _side(book.asks)] for name, book in market.books.items()
    }
    return {**states_of(market), **queues}


def _side(side):
    return (
        [
            (level.price, level.size, level.shown, _ids(level.queue), _ids(level.customers))
            for level in side.levels()
        ],
        _ids(order for *_, order in side.stops),
        {member: (working.orders, working.quantity) for member, working in side.working.items()},
    )


def _ids(orders):
    return [(order.member, order.id) for order in orders]


def check_same_state(rebuilt, live):
    rebuilt, live = state_of(rebuilt), state_of(live)
    for name in rebuilt | live:
        if rebuilt.get(name) != live.get(name):
            require(
                False, "rebuilt_state", f"{name}\n  rebuilt: {rebuilt.get(name)}\n  live:    {live.get(name)}"
            )


def check_nothing_lingers(market):
    """At the start of a day. An expiry that waits keeps what it will deliver, until the day after it does."""
    waiting = [series for series in market.series.values() if series.waiting]
    deliverable = {name for series in waiting for name in series.waiting.prices}
    kept = set(market.registers.final_settlements) - deliverable - set(market.clearing.holdings)
    require(not kept, "level_state", "final settlements of", kept)
