"""A's spread order meets B's July and C's September three times. One match is busted, and one repriced."""

from tests.reports.logs import listing, order

NEAR, FAR, SPREAD = "IIN07", "IIU07", "IIN07-IIU07"
TERMS = {"tick": "1", "allocation": "split", "implied": True}
CURVE = [
    {"type": "define_product", "product": "II", "terms": TERMS},
    *(listing(NEAR, "400"), listing(FAR, "405"), listing(SPREAD)),
]
LEGS = [order("B", "jul", "sell", 10, NEAR, "400"), order("C", "sep", "buy", 5, FAR, "406")]
MATCHES = [
    order("A", "spread", "buy", 9, SPREAD, "-5"),  # trades 1 and 2
    order("C", "late", "buy", 1, FAR, "407"),  # 3 and 4
    order("C", "later", "buy", 2, FAR, "407"),  # 5 and 6
]
DECISIONS = [
    {"type": "decide_error_trade", "trade_id": 4, "outcome": "bust", "reason": "A slip"},
    {"type": "decide_error_trade", "trade_id": 2, "outcome": "adjust", "price": "407", "reason": "A slip"},
]
