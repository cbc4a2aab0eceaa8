"""Commands and events as JSON. An event's stored bytes are also its printed line."""

from collections.abc import Iterator
from functools import cache, reduce
from operator import or_
from types import GenericAlias

import msgspec

from domain.exchange import ROUTES
from domain.messages import Command, Event, type_of


def _concrete(base: type[Event]) -> Iterator[type[Event]]:
    for subclass in base.__subclasses__():
        if subclass.__struct_config__.tag != subclass.__name__:
            yield subclass
        yield from _concrete(subclass)


# Importing the routes imports every rule, and so every event.
EVENTS = {type_of(event): event for event in _concrete(Event)}
COMMANDS = {type_of(command): command for command in ROUTES}
TOPICS = {event: topic for topic, event in EVENTS.items()}

encode = msgspec.json.Encoder().encode
_events: msgspec.json.Decoder[Event] = msgspec.json.Decoder(reduce(or_, EVENTS.values()))
_commands: msgspec.json.Decoder[Command] = msgspec.json.Decoder(reduce(or_, COMMANDS.values()))
decode_event = _events.decode
decode_command = _commands.decode


@cache
def _event_lists() -> msgspec.json.Decoder[list[Event]]:
    return msgspec.json.Decoder(GenericAlias(list, reduce(or_, EVENTS.values())))


def decode_events(array: bytes) -> list[Event]:
    return _event_lists().decode(array)
