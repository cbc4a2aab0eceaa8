"""A refused request as the audit trail keeps it: as it was sent, in a command's words where it has them."""

from domain.messages import type_of
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from services.fix import codes
from services.fix.requests import COMMANDS

_TYPES = {message_type: type_of(command) for message_type, command in COMMANDS.items()}
_FIELDS = {
    Tag.ClOrdID: "id",
    Tag.Symbol: "instrument",
    Tag.Side: "side",
    Tag.OrderQty: "quantity",
    Tag.Price: "price",
    Tag.StopPx: "stop_price",
    Tag.TimeInForce: "time_in_force",
    Tag.ExpireDate: "expires",
    Tag.MaxFloor: "display_quantity",
    Tag.OrderCapacity: "capacity",
    Tag.Account: "account",
    Tag.CustOrderCapacity: "cti",
    Tag.SenderSubID: "operator",
    Tag.BidPx: "bid",
    Tag.BidSize: "bid_size",
    Tag.OfferPx: "ask",
    Tag.OfferSize: "ask_size",
    Tag.SelfMatchPreventionID: "self_match_id",
    Tag.SelfMatchPreventionInstruction: "on_self_match",
}
_FIELDS_BY_TYPE = {
    MsgType.OrderCancelReplaceRequest: _FIELDS | {Tag.OrigClOrdID: "id", Tag.ClOrdID: "new_id"},
    MsgType.OrderCancelRequest: _FIELDS | {Tag.OrigClOrdID: "id", Tag.ClOrdID: "11"},
    MsgType.Quote: _FIELDS | {Tag.QuoteID: "id"},
    MsgType.QuoteCancel: _FIELDS | {Tag.QuoteID: "id"},
}
_WORDS = {
    Tag.Side: codes.SIDES_BY_CODE,
    Tag.TimeInForce: codes.TIMES_IN_FORCE_BY_CODE,
    Tag.OrderCapacity: codes.CAPACITIES_BY_CODE,
    Tag.SelfMatchPreventionInstruction: codes.SELF_MATCH_BY_CODE,
}
# Other tags are kept by number, but for the envelope and for those that may hold a secret.
_LEFT_OUT = {8, 9, 49, 56, 89, 91, 96, 554, 925}
# Orders that Limitup does not take: lists, crosses, multileg orders, and mass quotes.
_OTHER_ORDERS = {"E", "K", "s", "t", "u", "AB", "AC", "i"}


def terms_of(message: Message) -> dict[str, str] | None:
    """None unless it places, changes or cancels orders or quotes."""
    if message.type not in _TYPES and message.type not in _OTHER_ORDERS:
        return None
    fields = _FIELDS_BY_TYPE.get(message.type, _FIELDS)
    terms = {"type": _TYPES.get(message.type, f"35={message.type}")}
    for tag in sorted(message.keys() - _LEFT_OUT, key=lambda tag: (tag not in fields, tag)):
        terms[fields.get(tag, str(tag))] = _WORDS.get(tag, {}).get(message[tag], message[tag])
    if message.get(Tag.ExecInst) == codes.POST_ONLY:
        terms["post_only"] = "true"
    return terms
