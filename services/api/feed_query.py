"""What a feed's query string asks for."""

import msgspec

from domain.rulebook.instruments import could_be_listed, spelled
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from services.api.context import Connection
from services.api.query_string import MIN_SEQ, Kind, check_query
from services.engine.roles import Principal
from services.queries.feeds.subscription import Subscription
from services.queries.market_data.candles import INTERVALS

PARAMETERS: dict[str, Kind] = {
    "instrument": "repeatable",
    "bounds": "single",
    "legs": "single",
    "after": "single",
    MIN_SEQ: "single",
}
_OF_ORDERS: dict[str, Kind] = {
    "instrument": "repeatable",
    "own": "single",
    "after": "single",
    MIN_SEQ: "single",
}
_OF_CANDLES: dict[str, Kind] = {"instrument": "repeatable", "interval": "single", MIN_SEQ: "single"}
MOST_WITH_CANDLES = 100  # instruments, on one connection


def to_public(connection: Connection, _: Principal) -> Subscription:
    return to_events(connection, None)


def to_orders(connection: Connection, principal: Principal) -> Subscription:
    check_query(connection, _OF_ORDERS)
    if (with_own := flag_of(connection, "own")) and not principal.member:
        raise BadInput("own: only a member has orders of its own")
    own = principal.member if with_own else None
    return Subscription(instruments=_instruments(connection), feed="orders", own=own)


def to_candles(connection: Connection, _: Principal) -> Subscription:
    check_query(connection, _OF_CANDLES)
    if not 0 < len(instruments := _instruments(connection)) <= MOST_WITH_CANDLES:
        raise BadInput(f"instrument: expected from 1 to {MOST_WITH_CANDLES}, got {len(instruments):,}")
    if (interval := connection.query_params.get("interval", "1m")) not in INTERVALS:
        raise BadInput(f"interval: expected one of {', '.join(INTERVALS)}, got {shown(interval)}")
    return Subscription(instruments=instruments, feed="candles", interval=interval)


def to_events(connection: Connection, private: Principal | None) -> Subscription:
    """Only a private snapshot has positions, so only that feed follows legs unless it is told otherwise."""
    check_query(connection, PARAMETERS)
    instruments = _instruments(connection)
    with_bounds, with_legs = flag_of(connection, "bounds"), flag_of(connection, "legs")
    if with_bounds and not instruments:
        raise BadInput("bounds: needs an instrument")
    if with_legs is not None and not instruments:
        raise BadInput("legs: needs an instrument")
    with_legs = private is not None if with_legs is None else with_legs
    return Subscription(private, instruments, bool(with_bounds), with_legs)


def _instruments(connection: Connection) -> frozenset[str]:
    return frozenset(map(_instrument, connection.query_params.getall("instrument", [])))


def _instrument(written: str) -> str:
    """It need not be listed yet, but it must be a name that could be."""
    name = spelled(written[:100])
    if not could_be_listed(name):
        raise BadInput(
            f"instrument: expected one such as ZCZ07, ZCZ07-ZCH08 or ZC:LABEL, got {shown(written)}"
        )
    return name


def flag_of(connection: Connection, name: str) -> bool | None:
    """Read as Litestar reads those of the other routes."""
    if (written := connection.query_params.get(name)) is None:
        return None
    try:
        return msgspec.convert(written, bool, strict=False)
    except msgspec.ValidationError:
        raise BadInput(f"{name}: expected true or false, got {shown(written)}") from None
