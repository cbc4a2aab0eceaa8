import xml.etree.ElementTree as ElementTree
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from infrastructure.fix import dictionary
from infrastructure.fix.tags import TAG_NAMES, MsgType
from infrastructure.fix.validation import Invalid, validate
from infrastructure.fix.wire import Framer, Garbled, TooLong, encode, frame
from tests.fix.peer import framed
from tests.fix.stock import DICTIONARY, needs_quickfix

HEADER = "49=A|56=LIMITUP|34=2|52=20070612-15:00:00"
ORDER = f"35=D|{HEADER}|11=a|55=ZCZ07|54=1|38=5|40=1|60=20070612-15:00:00.123456"


def read(*chunks):
    framer, messages = Framer(500), []
    for chunk in chunks:
        framer.feed(chunk)
        while True:
            with suppress(Garbled):
                if not (message := framer.next()):
                    break
                messages.append(message)
    return messages


def test_messages_can_arrive_a_byte_at_a_time():
    stream = framed(ORDER) + b"noise" * 20 + framed(ORDER.replace("11=a", "11=b"))
    assert [message[11] for message in read(*(bytes([byte]) for byte in stream))] == ["a", "b"]


def test_a_data_field_may_hold_what_looks_like_a_trailer():
    (message,) = read(framed(f"35=5|{HEADER}|354=9|355=a|10=000|"))
    assert message[355] == "a\x0110=000\x01"


def test_a_long_message_is_refused_before_its_body_arrives():
    with pytest.raises(TooLong):
        read(b"8=FIX.4.4\x019=999999\x01")


def test_text_cannot_inject_a_field():
    (message,) = read(frame(encode([(35, "B"), (58, "hello\x0144=1\n")])))
    assert message.fields[2:] == [(35, "B"), (58, "hello 44=1 ")]


@settings(deadline=None, max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 10, 34, 60, 95, 96, 386, 336, 448, 453]), st.text("019:-=|é", max_size=8)
        ),
        max_size=9,
    )
)
def test_odd_fields_never_break_the_reader_or_change_those_before_them(fields):
    text = "|".join([ORDER, *(f"{tag}={value}" for tag, value in fields)])
    for message in read(framed(text)):
        with suppress(Invalid):
            validate(message)
        assert message[11] == "a"


@pytest.mark.parametrize(
    ("more", "fault", "tag"),
    [
        ("40=2", 13, 40),
        ("34=3", 13, 34),
        ("112=x", 2, 112),
        ("20=0", 0, 20),
        ("453=1|447=D|448=x", 15, 447),
        ("453=2|448=x|802=1|523=y", 16, 453),
        ("448=x", 14, 448),
        ("432=20070231", 6, 432),
        ("44=1e3", 6, 44),
        ("18=1 T", 5, 18),
    ],
)
def test_a_fault_is_named_with_its_tag(more, fault, tag):
    with pytest.raises(Invalid) as caught:
        validate(*read(framed(f"{ORDER}|{more}")))
    assert (caught.value.fault, caught.value.tag) == (fault, tag)


@needs_quickfix
def test_the_dictionary_agrees_with_quickfix():
    root = ElementTree.parse(DICTIONARY).getroot()
    fields = {field.get("name"): field for field in root.find("fields")}
    numbers = {name: int(field.get("number")) for name, field in fields.items()}
    components = {component.get("name"): component for component in root.find("components")}
    messages = {message.get("msgtype"): message for message in root.find("messages")}

    def tags_in(element):
        for child in element:
            if child.tag == "component":
                yield from tags_in(components[child.get("name")])
            else:
                yield from (numbers[child.get("name")], *tags_in(child))

    assert set(numbers.values()) == dictionary.TAGS
    later = {2362, 2964}  # for self-match prevention
    assert all(numbers[name] == tag for tag, name in TAG_NAMES.items() if tag not in later)
    assert all(messages[kind].get("name") == name for name, kind in vars(MsgType).items() if name.isalpha())
    for msg_type, layout in dictionary.BODIES.items():
        assert [tag for tag in layout.all_tags() if tag not in later] == list(tags_in(messages[msg_type]))
    values = {numbers[name]: {value.get("enum") for value in field} for name, field in fields.items()}
    assert {tag: values[tag] for tag in dictionary.VALUES} == dictionary.VALUES
