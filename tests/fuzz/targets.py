"""What each parser must do with any bytes: refuse them in its own way, or give something sound."""

import json
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile
from urllib.parse import quote, urlsplit

from msgspec.structs import replace

from domain.exchange import Exchange
from domain.listing.commands import ListContract
from domain.messages import Instrument, Refusal
from domain.prices import MAX_PRICE, ONE, price_of, read_price, text_of
from domain.rulebook.instruments import spelled
from domain.times import MINUTE, read_timestamp, shifted
from domain.venue.events import CommandRejected
from infrastructure.codec import decode_command, decode_event, encode
from infrastructure.errors import BadInput
from infrastructure.fix import validation, wire
from infrastructure.fix.tags import Tag
from infrastructure.input.command_file import read_command_file
from infrastructure.input.commands import parse_json, read_command
from infrastructure.input.fields import FieldError, reader_for
from infrastructure.input.json_document import items_in
from infrastructure.input.notes import Notes
from infrastructure.input.settlement_file import ImportOptions, read_settlement_file
from infrastructure.input.settlement_fit import fitted
from infrastructure.rulebooks.loader import load_rulebook
from infrastructure.snapshots import market_of, states_of
from services.api.commands import check_key, commands_of, parsed_body
from services.api.sessions import messages
from services.engine.feeding import new_exchange
from services.engine.roles import Principal
from services.fix import requests
from services.fix.market_data.requests import DEEPEST, Rejected, wanted_by
from services.fix.market_data.securities import security_lists
from services.stream.address import read_addresses
from tests.fuzz.signed_files import checkpoint, key, manifest, proof
from tests.fuzz.workbooks import with_sheet

START = read_timestamp("2007-06-12T10:00:00-05:00")
LAST = shifted(START, 5 * 24 * 60 * MINUTE)  # a jump of years is sound, but slow
SETUP = [
    '{"type": "register_member", "member": "A", "market_maker": true}',
    *(
        f'{{"type": "list_contract", "instrument": "{name}", "settlement": "{price}"}}'
        for name, price in {"ZCZ07": 400, "ZCH08": 410, "ZLZ07": 37, "ZMZ07": 220, "ZSX07": 850}.items()
    ),
]
FIX_HEADER = b"|49=A|56=LIMITUP|34=2|52=20070612-15:00:00.000|".replace(b"|", wire.SOH)
REQUESTS = {
    "D": requests.new_order,
    "F": lambda message, member: requests.cancellation(message, member, []),
    "G": lambda message, member: requests.replacement(message, member, []),
    "S": requests.quote,
    "Z": lambda message, member: requests.quote_cancel(message, member, "q"),
    "q": requests.mass_cancel,
}


def fix(data):
    """As a stream, and as the fields of a message whose length and checksum are right."""
    for stream in (data, wire.frame(data + wire.SOH)):
        framer = wire.Framer(4096)
        for piece in (stream[:20], stream[20:]):
            framer.feed(piece)
            with suppress(wire.TooLong):
                for message in _messages(framer):
                    _check_message(message)


def fix_market_data(data):
    """The fields after the header, as a MarketDataRequest and as a SecurityListRequest."""
    market = _unchanged_exchange().market
    for kind in (b"V", b"x"):
        framer = wire.Framer(4096)
        framer.feed(wire.frame(b"35=" + kind + FIX_HEADER + data + wire.SOH))
        with suppress(wire.TooLong):
            for message in _messages(framer):
                if _verdict(validation.validate, message) is None:
                    _check_answers(message, market)


def session(data):
    """A message to the WebSocket that takes commands."""
    with suppress(BadInput):
        message = parsed_body(data)
        encode(messages.Reply(messages.ref_in(message), 0, []))
        check_key(messages.checked_key_in(message), "key")
        sent = messages.commands_in(message)
        items = sent if isinstance(sent, list) else [sent]
        for command in commands_of(items, Principal("member", "A", 1), START, numbered=items is sent):
            _check_storable(replace(command, at=START))


def nats_url(data):
    """As a URL, and as the password in one."""
    written = data.decode(errors="surrogateescape")
    with suppress(BadInput):
        for address in read_addresses(written):
            parts = urlsplit(address.url)  # as the NATS library reads it
            assert (parts.scheme in ("nats", "tls"), parts.username, parts.path) == (True, None, "")
            assert parts.port
            assert parts.hostname.encode("idna")  # as the resolver does
            assert [again.url for again in read_addresses(address.url)] == [address.url]
    password = data.decode(errors="replace")
    (address,) = read_addresses(f"tls://me:{quote(password, safe='')}@localhost")
    assert (address.url, address.credentials) == (
        "tls://localhost:4222",
        {"user": "me", "password": password},
    )


def price(data):
    written = data.decode(errors="surrogateescape")
    try:
        text = read_price(written)
    except ValueError as expected:
        complaint = str(expected)
    else:
        assert read_price(text) == text == text_of(price_of(text))
        assert Decimal(text) * ONE == price_of(text)
        assert abs(Decimal(text)) < MAX_PRICE
        with suppress(InvalidOperation):
            assert Decimal(written) == Decimal(text)
        return
    assert complaint.startswith("a price")


def instrument(data):
    try:
        name = reader_for(Instrument)(data.decode(errors="surrogateescape"))
    except ValueError:
        return
    assert spelled(name) == name == reader_for(Instrument)(name)
    listing = ListContract(at=START, sender="fuzz", instrument=name)
    if not isinstance(_unchanged_exchange().handle(listing)[0], CommandRejected):
        _unchanged_exchange.cache_clear()
        _decide([listing])


def command_file(data):
    with suppress(BadInput):
        file = read_command_file(_saved(data))
        file.continue_from(START)
        for command in file.commands:
            _check_storable(command)
        if file.commands:
            _decide([replace(command, at=min(command.at, LAST)) for command in file.commands])


def csv(data):
    try:
        rows = _settlements(data)
    except BadInput:
        return
    lines = ["date,instrument,settle,high,low"]
    for row in rows:
        name = row.instrument.replace('"', '""')
        lines.append(f'{row.date},"{name}",{row.price or "unavailable"},{row.high or ""},{row.low or ""}')
    again = _settlements("\n".join(lines).encode())
    assert [(row.date, *row[2:5]) for row in again] == [(row.date, *row[2:5]) for row in rows]


def workbook(data):
    """Also as the sheet inside a sound file, since changing a zip file only breaks its checksum."""
    for content in (b"PK\x03\x04" + data, with_sheet(data)):
        csv(content)


def json_array(data):
    """Whatever Python's parser reads as one array must give the same items."""
    text = data.decode(errors="replace")
    try:
        items = [item.value for item in items_in(Path("fuzz"), 1, text)]
    except BadInput:
        items = None
    with suppress(ValueError, FieldError):
        if isinstance(whole := parse_json(text), list):
            assert json.dumps(items) == json.dumps(whole)


def rulebook(data):
    with suppress(BadInput):
        _check_storable(opening := new_exchange(load_rulebook(str(_saved(data))), START, "fuzz"))
        assert not isinstance(Exchange().handle(opening)[-1], CommandRejected)


TARGETS = {
    target.__name__: target
    for target in (
        *(fix, fix_market_data, session, nats_url, price, instrument),
        *(command_file, json_array, csv, workbook, rulebook),
        *(proof, checkpoint, key, manifest),
    )
}


def _settlements(data):
    path, options, notes = _saved(data), ImportOptions(keep_going=True), Notes()
    rows = read_settlement_file(path, options, notes)
    return rows and fitted(path, rows, _unchanged_exchange().market, options, notes)


def _messages(framer):
    while True:
        with suppress(wire.Garbled):
            if (message := framer.next()) is None:
                return
            yield message


def _check_message(message):
    """The quick ways of reading and checking must agree with the careful ones."""
    content = "".join(f"{tag}={text}\x01" for tag, text in message.fields).encode(errors="surrogateescape")
    assert wire._scanned(content).fields == message.fields
    verdict = _verdict(validation._check_layout, message)
    assert _verdict(validation.validate, message) == verdict
    if verdict is None and message.type in REQUESTS:
        with suppress(Refusal):
            _check_storable(REQUESTS[message.type](message, "A"))


def _check_answers(request, market):
    if request.type == "x":
        assert list(security_lists(request, "R", market))
        return
    try:
        wanted = wanted_by(request, market)
    except Rejected as why:
        why.answer(request[Tag.MDReqID])
    else:
        assert set() < set(wanted.instruments) <= market.books.keys()
        assert 0 < wanted.depth <= DEEPEST


def _verdict(check, message):
    try:
        check(message)
    except validation.Invalid as invalid:
        return invalid.fault, invalid.tag


def _check_storable(command):
    stored = encode(command)
    assert decode_command(stored) == command
    assert rb"\u0000" not in stored.replace(rb"\\", b"")  # which the log's view in Postgres cannot show


def _decide(commands):
    """On an exchange with a few contracts. Its events, read back, must rebuild it."""
    exchange, rebuilt = Exchange(_market()), _market()
    for command in commands:
        for event in exchange.handle(command):
            rebuilt.replay(decode_event(encode(event)))
    assert states_of(rebuilt) == states_of(exchange.market)


@cache
def _unchanged_exchange():
    """Most names are refused, and a new exchange for each would take most of the time."""
    return Exchange(_market())


def _market():
    return market_of(_opened())


@cache
def _opened():
    exchange = Exchange()
    exchange.handle(new_exchange(load_rulebook("cbot"), START, "fuzz"))
    for line in SETUP:
        exchange.handle(read_command(line, START, "fuzz"))
    return states_of(exchange.market)


@cache
def _scratch():
    return NamedTemporaryFile(prefix="limitup-fuzz-")


def _saved(data):
    path = Path(_scratch().name)
    path.write_bytes(data)
    return path
