"""Looking at a market's whole state."""

import re
from datetime import timedelta

from infrastructure.snapshots import states_of
from tests.simulator.checks import require

_AFTER_A_RESET = timedelta(62)  # settlements are kept for a reset, and forgotten at the next
_MONTH = re.compile(rb'"([A-Z][A-Z0-9]*[FGHJKMNQUVXZ][0-9]{2}(?=[" -])|[A-Z]+:[A-Z0-9._-]+)')


def state_of(market):
    """A snapshot leaves out the queues and totals that it rebuilds, so those are added."""
    if not market.seq:
        return {}
    queues = {
        f"queues of {name}": [_side(book.bids), _side(book.asks)] for name, book in market.books.items()
    }
    open_orders = {member: market.open_orders(member) for member in market.venue.members}
    return {**states_of(market), **queues, "open orders": open_orders}


def _side(side):
    return (
        [
            (level.price, level.size, level.shown, _ids(level.queue), _ids(level.customers))
            for level in side.levels()
        ],
        _ids(order for *_, order in side.stops),
        {
            member: (set(own.orders), own.quantity)
            for member, own in side.working.items()
            if own.orders or own.quantity
        },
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


def check_cash_adds_up(ledger):
    """After every event, so also half-way through a day's end."""
    if ledger:
        held = sum(each.balance for each in ledger.accounts.values())
        held += ledger.fee_account + ledger.settlement_account
        require(held == ledger.net_deposits, "cash_conserved", held, "is held, of", ledger.net_deposits)


def check_nothing_lingers(market):
    """At the start of a day, the state names no contract month that has ended, and no order that has.

    The register of expired series is left out, and so is the Pit's last unsigned value for each month.
    """
    states = dict(states_of(market))
    del states[market.pit.id]
    named = {name.decode() for state in states.values() for name in _MONTH.findall(state)}
    waiting = [series.waiting for series in market.series.values() if series.waiting]
    needed = {*market.books, *market.series, *market.registers.expired_series}
    needed |= {*market.clearing.awaiting, *market.clearing.final_prices}
    needed |= {leg for name in market.registers.retired for leg in (name, *name.split("-"), name.split()[0])}
    limits = map(market.limit_state, market.products.values())
    needed |= {
        kept.contract
        for state in limits
        for kept in state.kept
        if kept.month > market.venue.trade_date - _AFTER_A_RESET
    }
    needed |= {series.underlying for series in market.series.values()}
    needed |= {name for each in waiting for name in each.prices}
    for state in market.limit_states.values():  # at most a year's settlements, for resets of the limit
        needed |= {kept.contract for kept in state.kept}
        days = [kept.trade_date for kept in state.kept]
        require(not days or (max(days) - min(days)).days < 366, "level_state", "it keeps", state.kept)
    require(named <= needed, "level_state", "it still has", named - needed)
    ids = sum(map(len, market.registers.order_ids.values()))
    require(ids <= sum(len(book.orders()) for book in market.books.values()), "level_state", ids, "order ids")
