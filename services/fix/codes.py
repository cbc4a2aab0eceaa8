"""FIX's codes for the exchange's words. Those in every report are no enums, for speed."""

from enum import IntEnum

from services.queries.history.order_state import NOT_ACCEPTED


class ExecType:
    NEW = "0"
    CANCELLED = "4"
    REPLACED = "5"
    REJECTED = "8"
    EXPIRED = "C"
    RESTATED = "D"
    TRADE = "F"
    TRADE_CORRECT = "G"
    TRADE_CANCEL = "H"
    STATUS = "I"


class OrdStatus:
    NEW = "0"
    PARTLY_FILLED = "1"
    FILLED = "2"
    CANCELLED = "4"
    PENDING_CANCEL = "6"
    REJECTED = "8"
    PENDING_NEW = "A"
    EXPIRED = "C"
    PENDING_REPLACE = "E"


class QuoteStatus(IntEnum):
    ACCEPTED = 0
    CANCELLED_FOR_SYMBOL = 1
    CANCELLED_ALL = 4
    REJECTED = 5
    REMOVED = 6
    NOT_FOUND = 9
    PENDING = 10


class PosReqResult(IntEnum):
    VALID = 0
    INVALID = 1
    NONE_FOUND = 2
    NOT_SUPPORTED = 4
    OTHER = 99


SIDES = {"buy": "1", "sell": "2"}
TIMES_IN_FORCE = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4", "gtd": "6"}
CAPACITIES = {"customer": "A", "member": "P"}
SIDES_BY_CODE = {code: side for side, code in SIDES.items()}
TIMES_IN_FORCE_BY_CODE = {code: word for word, code in TIMES_IN_FORCE.items()}
CAPACITIES_BY_CODE = dict.fromkeys("AIW", "customer") | dict.fromkeys("GPR", "member")
SELF_MATCH_BY_CODE = {"1": "cancel_incoming", "2": "cancel_resting"}
# By whether the order has a price, and whether it has a stop price.
ORDER_TYPES = {(False, False): "1", (True, False): "2", (False, True): "3", (True, True): "4"}
POST_ONLY = "6"  # ExecInst: "participate, don't initiate"

NOT_AUTHORISED = 6  # BusinessRejectReason
OTHER = 99
ORDER_REJECT_REASONS = {
    "would_trade": 0,
    "unknown_instrument": 1,
    "market_closed": 2,
    "order_too_large": 3,
    "too_many_orders": 3,
    "too_many_positions": 3,
    "position_limit": 3,
    "insufficient_funds": 3,
    "unknown_order": 5,
    "duplicate_id": 6,
    "unsupported": 11,
    "bad_post_only": 11,
    "bad_quantity": 13,
}
CANCEL_REJECT_REASONS = {
    "too_late": 0,
    "unknown_order": 1,
    "would_trade": 2,
    "insufficient_funds": 2,
    "already_pending": 3,
    "duplicate_id": 6,
}
MASS_CANCEL_REJECT_REASONS = {"unknown_instrument": 1, "unknown_product": 3}
# It stands in for "other", 99, which QuickFIX refuses because its dictionary makes the field one character.
MASS_CANCEL_NOT_SUPPORTED = 0

NO_ORDER, NO_SYMBOL = NOT_ACCEPTED, "[N/A]"


def exec_inst(post_only: bool) -> str | None:
    return POST_ONLY if post_only else None


def order_type(price: str | None, stop_price: str | None) -> str:
    return ORDER_TYPES[price is not None, stop_price is not None]
