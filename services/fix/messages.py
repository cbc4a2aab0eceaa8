"""A message on its way out, and those that the session layer itself sends."""

from msgspec import Struct

from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.validation import Invalid
from infrastructure.fix.wire import Field, Message, encode

_ROUTES = (
    (Tag.OnBehalfOfCompID, Tag.DeliverToCompID),
    (Tag.OnBehalfOfSubID, Tag.DeliverToSubID),
    (Tag.OnBehalfOfLocationID, Tag.DeliverToLocationID),
)


class Outgoing(Struct, frozen=True, gc=False):
    type: str
    body: bytes
    is_fill: bool = False  # or a correction of one: it must arrive, even across a reset


def outgoing(msg_type: str, *fields: Field) -> Outgoing:
    return Outgoing(msg_type, encode(fields))


def logon_reply(logon: Message) -> Outgoing:
    return outgoing(
        MsgType.Logon,
        (Tag.EncryptMethod, 0),
        (Tag.HeartBtInt, logon.number(Tag.HeartBtInt)),
        (Tag.ResetSeqNumFlag, "Y" if logon.flag(Tag.ResetSeqNumFlag) else None),
    )


def logout(text: str | None = None) -> Outgoing:
    return outgoing(MsgType.Logout, (Tag.Text, text))


def heartbeat(request_id: str | None = None) -> Outgoing:
    return outgoing(MsgType.Heartbeat, (Tag.TestReqID, request_id))


def probe(request_id: str = "TEST") -> Outgoing:
    return outgoing(MsgType.TestRequest, (Tag.TestReqID, request_id))


def resend_request(first: int) -> Outgoing:
    return outgoing(MsgType.ResendRequest, (Tag.BeginSeqNo, first), (Tag.EndSeqNo, 0))


def gap_fill(following: int) -> Outgoing:
    return outgoing(MsgType.SequenceReset, (Tag.GapFillFlag, "Y"), (Tag.NewSeqNo, following))


def reject(message: Message, invalid: Invalid) -> Outgoing:
    return outgoing(
        MsgType.Reject,
        *_route_back(message),
        (Tag.RefSeqNum, message.seq),
        (Tag.RefTagID, invalid.tag),
        (Tag.RefMsgType, message.type),
        (Tag.SessionRejectReason, invalid.fault.value),
        (Tag.Text, invalid),
    )


def business_reject(message: Message, reason: int, text: str) -> Outgoing:
    return outgoing(
        MsgType.BusinessMessageReject,
        *_route_back(message),
        (Tag.RefSeqNum, message.seq),
        (Tag.RefMsgType, message.type),
        (Tag.BusinessRejectRefID, message.get(Tag.ClOrdID) or message.get(Tag.QuoteID)),
        (Tag.BusinessRejectReason, reason),
        (Tag.Text, text),
    )


def unsupported(message: Message) -> Outgoing:
    return business_reject(message, 3, "Unsupported message type")


def _route_back(message: Message) -> list[Field]:
    """Header fields, so they must come first in the body."""
    return [(to, message.get(by)) for pair in _ROUTES for by, to in (pair, pair[::-1])]
