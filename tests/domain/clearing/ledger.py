"""Each account's gain, worked out with no positions carried or marked: cash paid, and what is left over.

It shares no code with the exchange, and reads no event that reports a position or a variation.
"""

from collections import Counter
from decimal import Decimal

DOLLARS_A_POINT = {"ZM": 100, "ZL": 600, "ZS": 50, "ZQ": 4167, "OZS": 50, "OSOM": 500, "BUS": 10}
BINARY_PAYOUT = 100


def gains_and_positions(events):
    """By (member, account, capacity); and the open positions, by that and the instrument."""
    last_settlement = dict(events.of("contract_listed", "instrument", "settlement"))
    last_settlement |= dict(events.of("contract_settled", "instrument", "price"))
    expired = set(events.of("contract_expired", "instrument"))
    gains, positions = Counter(), Counter()
    for holder, instrument, quantity, price in (*_trades(events), *_deliveries(events)):
        worth = 0 if " " in instrument and instrument in expired else Decimal(last_settlement[instrument])
        gains[holder] += quantity * (worth - Decimal(price)) * DOLLARS_A_POINT[instrument.split()[0][:-3]]
        positions[holder, instrument] += 0 if instrument in expired else quantity
    return gains, positions


def holder_of(line, prefix=""):
    return tuple(line[prefix + field] for field in ("member", "account", "capacity"))


def _trades(events):
    busted = events.of("trade_busted", "trade_id")
    repriced = {event["trade_id"]: event for event in events.of("trade_adjusted")}
    for trade in events.of("trade"):
        if trade["trade_id"] not in busted:
            final = repriced.get(trade["trade_id"], trade)
            for leg in final.get("legs") or [final]:
                yield holder_of(trade, "buy_"), leg["instrument"], leg["quantity"], leg["price"]
                yield holder_of(trade, "sell_"), leg["instrument"], -leg["quantity"], leg["price"]


def _deliveries(events):
    for kind, sign in (("option_exercised", -1), ("option_assigned", 1)):
        for event in events.of(kind):
            price = BINARY_PAYOUT if event["instrument"].startswith("BUS") else 0
            yield holder_of(event), event["instrument"], sign * event["quantity"], price
            for leg in event["legs"]:
                yield holder_of(event), leg["instrument"], leg["quantity"], leg["price"]
