"""Checks a message against stock FIX 4.4."""

from collections import deque
from enum import IntEnum
from operator import call

from infrastructure.fix import dictionary
from infrastructure.fix.dictionary import Format, Layout
from infrastructure.fix.wire import Message

_HEADER_TAGS = frozenset(dictionary.HEADER.all_tags())
_CHECKSUM = 10

_COUNT_TAGS = frozenset(
    tag for layout in (dictionary.HEADER, *dictionary.BODIES.values()) for tag in layout.count_tags()
)
_MOST_SHAPES = 256

_Fields = deque[tuple[int, str]]

# Once a message has passed, another of its type with the same run of tags needs only its values tested.
_shapes: dict[tuple[str, tuple[int, ...]], list[Format]] = {}


class Fault(IntEnum):
    """SessionRejectReason."""

    INVALID_TAG_NUMBER = 0
    REQUIRED_TAG_MISSING = 1
    TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE = 2
    TAG_SPECIFIED_WITHOUT_A_VALUE = 4
    VALUE_IS_OUT_OF_RANGE = 5
    INCORRECT_DATA_FORMAT = 6
    COMP_ID_PROBLEM = 9
    SENDING_TIME_ACCURACY_PROBLEM = 10
    INVALID_MESSAGE_TYPE = 11
    TAG_APPEARS_MORE_THAN_ONCE = 13
    TAG_SPECIFIED_OUT_OF_REQUIRED_ORDER = 14
    REPEATING_GROUP_FIELDS_OUT_OF_ORDER = 15
    INCORRECT_COUNT_FOR_REPEATING_GROUP = 16


class Invalid(Exception):
    """Names the tag, and never its value, which may be a secret."""

    def __init__(self, fault: Fault, tag: int | None = None) -> None:
        words = fault.name.replace("_", " ").capitalize()
        super().__init__(words if tag is None else f"{words}: tag {tag:d}")
        self.fault = fault
        self.tag = tag


def validate(message: Message) -> None:
    """Raises Invalid at the first fault. Of a message that Limitup does not take, checks only the header."""
    shape = message.type, message.tags
    if (tests := _shapes.get(shape)) and all(map(call, tests, message.texts)):
        return
    _check_layout(message)
    if message.type in dictionary.BODIES:
        if len(_shapes) >= _MOST_SHAPES:
            _shapes.clear()
        _shapes[shape] = [_test_for(*field) for field in message.fields]


def _test_for(tag: int, value: str) -> Format:
    """The test that another value of this tag must pass, to be as valid in its message as this one."""
    if tag in _COUNT_TAGS or tag in dictionary.LISTS:
        return value.__eq__
    is_well_formed = dictionary.FORMATS.get(tag, bool)
    if allowed := dictionary.VALUES.get(tag):
        return frozenset(filter(is_well_formed, allowed)).__contains__
    return is_well_formed


def _check_layout(message: Message) -> None:
    if message.type not in dictionary.MESSAGE_TYPES:
        raise Invalid(Fault.INVALID_MESSAGE_TYPE)
    fields = deque(message.fields)
    header = _take(fields, dictionary.HEADER)
    for tag, _ in fields:
        if tag in _HEADER_TAGS:
            repeated = tag in header
            raise Invalid(
                Fault.TAG_APPEARS_MORE_THAN_ONCE if repeated else Fault.TAG_SPECIFIED_OUT_OF_REQUIRED_ORDER,
                tag,
            )
    _require(dictionary.HEADER, header)
    if layout := dictionary.BODIES.get(message.type):
        body = _take(fields, layout)
        if _CHECKSUM in _take(fields, dictionary.TRAILER):  # the real one is not among the fields
            raise Invalid(Fault.TAG_APPEARS_MORE_THAN_ONCE, _CHECKSUM)
        if fields:
            raise _misplaced(fields[0][0], layout)
        _require(layout, body)


def _take(fields: _Fields, layout: Layout, *, is_entry: bool = False) -> set[int]:
    """Checks and removes fields for as long as they belong to the layout. Returns their tags."""
    seen: set[int] = set()
    while fields and fields[0][0] in layout.tags:
        tag, value = fields[0]
        if tag in seen:
            if is_entry:
                break
            raise Invalid(Fault.TAG_APPEARS_MORE_THAN_ONCE, tag)
        _check_value(*fields.popleft())
        seen.add(tag)
        if entry := layout.tags[tag]:
            _take_group(fields, entry, tag, int(value))
    return seen


def _take_group(fields: _Fields, entry: Layout, count_tag: int, count: int) -> None:
    opener = next(iter(entry.tags))
    while fields and fields[0][0] in entry.tags:
        if fields[0][0] != opener:
            raise Invalid(Fault.REPEATING_GROUP_FIELDS_OUT_OF_ORDER, fields[0][0])
        _require(entry, _take(fields, entry, is_entry=True))
        count -= 1
    if count:
        raise Invalid(Fault.INCORRECT_COUNT_FOR_REPEATING_GROUP, count_tag)


def _check_value(tag: int, value: str) -> None:
    if not value:
        raise Invalid(Fault.TAG_SPECIFIED_WITHOUT_A_VALUE, tag)
    if (is_well_formed := dictionary.FORMATS.get(tag)) and not is_well_formed(value):
        raise Invalid(Fault.INCORRECT_DATA_FORMAT, tag)
    allowed = dictionary.VALUES.get(tag)
    if allowed and not allowed.issuperset(value.split() if tag in dictionary.LISTS else [value]):
        raise Invalid(Fault.VALUE_IS_OUT_OF_RANGE, tag)


def _require(layout: Layout, seen: set[int]) -> None:
    for tag in layout.required:
        if tag not in seen:
            raise Invalid(Fault.REQUIRED_TAG_MISSING, tag)


def _misplaced(tag: int, layout: Layout) -> Invalid:
    if tag not in dictionary.TAGS:
        return Invalid(Fault.INVALID_TAG_NUMBER, tag)
    if tag in layout.all_tags():
        return Invalid(Fault.TAG_SPECIFIED_OUT_OF_REQUIRED_ORDER, tag)
    return Invalid(Fault.TAG_NOT_DEFINED_FOR_THIS_MESSAGE_TYPE, tag)
