"""What a Logon must satisfy, and what a header says about its message. Nothing here changes a session."""

from collections.abc import Iterable
from operator import itemgetter
from time import time

from infrastructure.fix.tags import ADMINISTRATIVE, MsgType, Tag
from infrastructure.fix.validation import Fault, Invalid, validate
from infrastructure.fix.wire import VERSION, Message, read_time
from services.fix.application import LogonRefused
from services.fix.settings import FixSettings

SESSION_TYPES = ADMINISTRATIVE | {MsgType.BusinessMessageReject}
_ENVELOPE = itemgetter(Tag.BeginString, Tag.SenderCompID, Tag.TargetCompID)


def check_logon(logon: Message, settings: FixSettings) -> None:
    if logon[Tag.BeginString] != VERSION:
        raise LogonRefused(f"BeginString must be {VERSION}")
    if logon.type != MsgType.Logon:
        raise LogonRefused("The first message must be a Logon")
    try:
        validate(logon)
    except Invalid as invalid:
        raise LogonRefused(str(invalid)) from None
    if not is_punctual(logon, settings):
        raise LogonRefused(f"SendingTime must be UTC, to within {settings.clock_tolerance} seconds")
    if logon.number(Tag.EncryptMethod) != 0:
        raise LogonRefused("EncryptMethod must be 0; for encryption, use TLS")
    if not 1 <= int(logon[Tag.HeartBtInt]) <= settings.longest_heartbeat:
        raise LogonRefused(f"HeartBtInt must be from 1 to {settings.longest_heartbeat}")
    if logon.flag(Tag.ResetSeqNumFlag) and logon.seq != 1:
        raise LogonRefused("With ResetSeqNumFlag, MsgSeqNum must be 1")
    if logon.seq < 1:
        raise LogonRefused("MsgSeqNum must be at least 1")


def usual_run(
    messages: Iterable[Message], first: int, logon: Message, settings: FixSettings
) -> list[Message]:
    """The first few that are faultless application messages, numbered from `first` and never sent before."""
    run: list[Message] = []
    envelope, checked_time = _ENVELOPE(logon), None
    try:
        for seq, message in enumerate(messages, first):
            if message.type in SESSION_TYPES or message.flag(Tag.PossDupFlag):
                break
            validate(message)
            if message[Tag.MsgSeqNum] != str(seq) or _ENVELOPE(message) != envelope:
                break
            if message[Tag.SendingTime] != checked_time and not is_punctual(message, settings):
                break
            checked_time = message[Tag.SendingTime]
            run.append(message)
    except Invalid:
        pass
    return run


def check_origin(message: Message, logon: Message, settings: FixSettings) -> None:
    for tag in (Tag.SenderCompID, Tag.TargetCompID):
        if (comp_id := message.get(tag)) and comp_id != logon[tag]:
            raise Invalid(Fault.COMP_ID_PROBLEM)
    if not is_punctual(message, settings):
        raise Invalid(Fault.SENDING_TIME_ACCURACY_PROBLEM)


def is_punctual(message: Message, settings: FixSettings) -> bool:
    """A SendingTime that is missing or unreadable passes here, and fails validation."""
    try:
        sent = read_time(message.get(Tag.SendingTime, ""))
    except ValueError:
        return True
    return abs(time() - sent.timestamp()) <= settings.clock_tolerance


def is_hard_reset(message: Message) -> bool:
    """Its own MsgSeqNum is ignored."""
    return message.type == MsgType.SequenceReset and not message.flag(Tag.GapFillFlag)


def check_duplicate(message: Message) -> None:
    if message.flag(Tag.PossDupFlag) and message.type != MsgType.SequenceReset:
        if Tag.OrigSendingTime not in message:
            raise Invalid(Fault.REQUIRED_TAG_MISSING, Tag.OrigSendingTime)
        if read_time(message[Tag.OrigSendingTime]) > read_time(message[Tag.SendingTime]):
            raise Invalid(Fault.SENDING_TIME_ACCURACY_PROBLEM)
