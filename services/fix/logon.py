"""What a Logon must satisfy. Nothing here changes a session."""

from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.validation import Invalid, validate
from infrastructure.fix.wire import VERSION, Message
from services.fix.application import LogonRefused
from services.fix.headers import is_punctual
from services.fix.settings import FixSettings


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
