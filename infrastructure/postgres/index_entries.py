"""What the index holds, as SQL. Building it and searching past its end share this, and so agree.

| `kind` | `key` | A row holds |
|---|---|---|
| `progress` | | In `last_seq`, how far the index reaches |
| `trade_ids` | | A stretch's last trade id |
| `entry`, `trade`, `review`, `mark` | A member | The seqs of its events of that kind in a stretch |
| `new_ids` | One of 256 hashes | A stretch's order ids with that hash, each with a member and a seq |
| `old_ids` | One of 65,536 hashes | The same, regrouped from 256 stretches, so that few rows are read |
"""

from typing import Literal

from domain.clearing.events import PositionsMarked
from domain.error_trades.events import ErrorTradeReported, TradeDecided
from domain.implied.events import SpreadFillCorrected, SpreadFilled
from domain.matching.events import OrderAccepted, QuoteAccepted, Trade
from domain.messages import Event
from infrastructure.codec import EVENTS

# Stored indexes depend on these three numbers.
STRETCH = 4096  # events that are indexed at once
NEW_HASHES, OLD_HASHES = 256, 65_536

Kind = Literal["entry", "trade", "review", "mark"]

# The fields that name an order: whose it is, and its id.
ORDER_FIELDS = (("member", "id"), ("member", "new_id"), ("buy_member", "buy_id"), ("sell_member", "sell_id"))

PROGRESS = "SELECT coalesce(max(last_seq), 0) FROM limitup_index WHERE kind = 'progress' AND key = ''"


def as_text(json: str) -> str:
    """Bytes of JSON as ASCII, in which every quotation mark begins or ends a string.

    Cutting fields out of this is several times quicker than parsing, and works in any database's encoding.
    """
    return (
        rf"""replace(replace(encode({json}, 'escape') COLLATE "C", E'\\\\\\\\', chr(1)), E'\\\\"', chr(2))"""
    )


def hash_of(order_id: str, hashes: int) -> str:
    return f"(hashtext({order_id}) & {hashes - 1})"


def _kind_of(event: type[Event]) -> Kind | None:
    if issubclass(event, OrderAccepted | QuoteAccepted):
        return "entry"
    if issubclass(event, ErrorTradeReported | TradeDecided | SpreadFillCorrected):
        return "review"
    return "trade" if event in (Trade, SpreadFilled) else None


_FIELDS = ", ".join(
    f"""('{topic}', '{_kind_of(event) or ""}', '"{who}":"', '"{which}":"')"""
    for topic, event in EVENTS.items()
    for who, which in ORDER_FIELDS
    if {who, which} <= set(event.__struct_fields__) or (event is ErrorTradeReported and which == "id")
)
_MARKS = ", ".join(f"'{topic}'" for topic, event in EVENTS.items() if issubclass(event, PositionsMarked))


def with_entries(condition: str = "true") -> str:
    """Defines `events`, after the seq $1 and up to $2, and their `entries`: seq, kind, member and id."""
    return f"""
        WITH events AS MATERIALIZED (
            SELECT notification_id AS seq, topic, {as_text("state")} AS json FROM limitup_events
            WHERE notification_id > $1 AND notification_id <= $2 AND {condition}
            ORDER BY notification_id LIMIT $2 - $1
        ), entries AS MATERIALIZED (
            SELECT seq, kind COLLATE "C", split_part(split_part(json, who, 2), '"', 1) AS member,
                   split_part(split_part(json, which, 2), '"', 1) AS id
            FROM events JOIN (VALUES {_FIELDS}) AS fields (topic, kind, who, which) USING (topic)
            UNION ALL
            SELECT DISTINCT seq, 'mark', split_part(line, '"', 1), ''
            FROM events, unnest((string_to_array(json, '"member":"'))[2:]) AS line WHERE topic IN ({_MARKS})
        )
    """
