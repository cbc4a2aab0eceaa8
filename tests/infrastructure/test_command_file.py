import codecs
import json
import os
import select
import sys
import threading
from pathlib import Path

import pytest

from infrastructure.codec import encode
from infrastructure.errors import BadInput
from infrastructure.input.command_file import read_command_file
from infrastructure.input.text import LONGEST_LINE
from tests.support.command import eventually
from tests.support.flow import SETUP, START, jsonl, order

MEMBER = json.dumps({"type": "register_member", "member": "Müller"}, ensure_ascii=False)
CLEAN = f"{jsonl([*SETUP, order('7', 'buy', 5, '100.25', time_in_force='gtc')])}{MEMBER}\n"

AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "marked files joined": b"".join(line.encode("utf-8-sig") for line in CLEAN.splitlines(keepends=True)),
}
AS_TYPED = {
    "crlf": ("\n", "\r\n"),
    "cr": ("\n", "\r"),
    "blank lines and comments": ("\n", "\n\n \t\n# a note\n"),
    "indented": ('{"type"', ' \t{"type"'),
    "no last newline": (f"{MEMBER}\n", MEMBER),
    "upper-case word": ('"buy"', '"BUY"'),
    "capitalised type": ('"place_order"', '" Place_Order "'),
    "capitalised field": ('"side"', '" Side "'),
    "lower-case instrument": ('"XXZ07"', '" xxz07"'),
    "spaces round a name": ('"A"', '" A\\t"'),
    "accent as its own character": ("ü", "u\N{COMBINING DIAERESIS}"),
    "number for a price": ('"100.25"', "100.25"),
    "exponent": ('"100.25"', "1.0025e2"),
    "curly apostrophe": ('"100.25"', '"100\N{RIGHT SINGLE QUOTATION MARK}2"'),
    "trailing zeros": ('"100.25"', '" 100.2500 "'),
    "eighths": ('"100.25"', '"100\'2"'),
    "number for a tick": ('"0.25"', "0.25"),
    "number for an id": ('"7"', "7"),
    "text for a quantity": (": 5,", ': " 5",'),
    "float for a quantity": (": 5,", ": 5.0,"),
    "null for no value": ('"gtc"', '"gtc", "stop_price": null'),
    "empty text for no value": ('"gtc"', '"gtc", "account": ""'),
    "blank text for no value": ('"gtc"', '"gtc", "account": " "'),
    "another offset": (START, "2007-06-12 15:00:00.000z"),
}


def read(path):
    return [encode(command) for command in read_command_file(path).commands]


def refusal(path):
    with pytest.raises(BadInput) as raised:
        read_command_file(path)
    return str(raised.value).removeprefix(f"{path}, ")


def with_raw(field, text):
    return json.dumps(order("b", "buy", 1, "100") | {field: "RAW"}).replace('"RAW"', text)


@pytest.mark.parametrize("name", AS_SAVED)
def test_any_unicode_encoding_gives_the_same_commands(file_of, name):
    assert read(file_of(AS_SAVED[name])) == read(file_of(CLEAN.encode()))


@pytest.mark.parametrize("name", AS_TYPED)
def test_a_file_as_people_type_it_gives_the_same_commands(file_of, name):
    typed = CLEAN.replace(*AS_TYPED[name])
    assert typed != CLEAN
    assert read(file_of(typed.encode())) == read(file_of(CLEAN.encode()))


def test_a_number_is_read_exactly(file_of):
    path = file_of(with_raw("price", "999999999.999999999").encode())
    assert read_command_file(path).commands[0].price == "999999999.999999999"


def test_the_encoding_is_found_even_if_a_pipe_gives_one_byte_first(file_of):
    content = CLEAN.encode("utf-16")
    reading, writing = os.pipe()

    def drip():
        with os.fdopen(writing, "wb", buffering=0) as pipe:
            pipe.write(content[:1])
            eventually(lambda: not select.select([reading], [], [], 0)[0])
            pipe.write(content[1:])

    with os.fdopen(reading) as stdin, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdin", stdin)
        threading.Thread(target=drip, daemon=True).start()
        assert read(Path("-")) == read(file_of(content))


@pytest.mark.parametrize(
    ("field", "text", "expected"),
    [
        ("price", "1e999999", "a price below 1,000,000,000"),
        ("price", "1e-999999", "a price below 1,000,000,000"),
        ("price", "1e9", "a price below 1,000,000,000"),
        ("price", "NaN", "a price below"),
        ("price", '"NaN"', "a price below"),
        ("price", "-Infinity", "a price below"),
        ("price", "0.0000000001", "a price with at most 9 decimals"),
        ("price", '"100,25"', "a price below"),
        ("price", "true", "a price below"),
        ("quantity", "1000000001", "a whole number up to 1,000,000,000"),
        pytest.param("quantity", "9" * 60_000, "a whole number", id="60,000 digits"),
        ("quantity", "1.5", "a whole number"),
        ("quantity", "1e999999", "a whole number"),
        ("quantity", '"1.000"', "a whole number"),
        ("quantity", "true", "a whole number"),
        ("id", r'"a\u0000b"', "text of 1 to 64 characters, with no control characters"),
        ("id", r'"\ud800"', "text of 1 to 64 characters"),
        ("id", r'"\u001b[2J"', "text of 1 to 64 characters"),
        ("id", f'"{"x" * 65}"', "text of 1 to 64 characters"),
        ("id", '["b"]', "text of 1 to 64 characters"),
        ("instrument", r'"XX\udfff"', "text of 1 to 64 characters"),
        ("side", '"long"', "one of buy, sell"),
        ("expires", '"2007-02-30"', "a date from"),
        ("at", '"2007-06-12T10:00:00"', "a time with an offset"),
        ("at", '"9999-01-01T00:00:00Z"', "a time from"),
    ],
)
def test_a_faulty_value_is_named_with_its_line_and_what_was_expected(file_of, field, text, expected):
    message = refusal(file_of(f"# a note\n\n{with_raw(field, text)}\n".encode()))
    assert message.startswith(f"line 3: {field}: expected {expected}")
    assert message.isprintable()
    assert len(message) < 250


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (b'{"member": "A"}', "type: missing"),
        (b'{"type": "plce_order"}', 'type: there is no command "plce_order"; did you mean place_order?'),
        (b'{"type": ["clock"]}', "type: there is no command"),
        (b'{"type": "open_exchange"}', "type: there is no command"),
        (b'{"type": "clock", "sender": "someone"}', '"sender": clock has no such field'),
        (b'{"type": "clock", "\\ud800": 1}', '"\\ud800": clock has no such field'),
        (b'{"type": "cancel_order", "member": "A"}', "id: missing; cancel_order needs member, id"),
        (b'{"type": "cancel_order", "id": "a", "ID": "b"}', '"id": given twice'),
        (b'{"type": "clock", "at": "2007-06-12T09:00:00-05:00"}', "at: time never goes back"),
        (b'{"type": "clock"', "expected one JSON object"),
        (b'{"type": "clock"} {"type": "clock"}', "expected one JSON object"),
        (b'[{"type": "clock"}]', "expected one JSON object"),
        (b'{"type": "clock\x00"}', "expected one JSON object"),
        (MEMBER.encode("cp1252"), "expected text in UTF-8 or UTF-16"),
        pytest.param(b"[" * 60_000, "expected one JSON object", id="deep"),
        pytest.param(b" " * LONGEST_LINE + b"{}", "expected a line of at most 65,536 characters", id="long"),
    ],
)
def test_a_faulty_line_is_named_with_what_was_expected(file_of, line, expected):
    assert refusal(file_of(jsonl(SETUP[:1]).encode() + line + b"\n")).startswith(f"line 2: {expected}")


def test_no_depth_of_nesting_escapes_as_another_error(file_of):
    limit = sys.getrecursionlimit()
    for depth in range(limit - 150, limit):
        assert refusal(file_of(with_raw("id", "[" * depth + "]" * depth).encode())).startswith("line 1: ")


def test_a_line_may_be_exactly_as_long_as_the_limit(file_of):
    assert read(file_of(MEMBER.ljust(LONGEST_LINE).encode() + b"\r\n")) == read(file_of(MEMBER.encode()))


def test_an_endless_line_is_refused_without_being_read_to_its_end():
    assert refusal(Path("/dev/zero")).startswith("line 1: expected a line of at most")


def test_a_file_that_cannot_be_read_is_named_with_the_cause(tmp_path):
    assert refusal(tmp_path / "absent") == f"Cannot read {tmp_path}/absent: No such file or directory"
    assert refusal(tmp_path) == f"Cannot read {tmp_path}: Is a directory"
