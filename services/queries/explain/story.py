"""What an explanation is, and the phrases that all of them use."""

from collections.abc import Iterable

from msgspec import Struct

from domain.messages import Command, Event
from domain.rulebook.calendar import Calendar
from domain.times import Timestamp
from infrastructure.postgres.log import Log


class Section(Struct):
    heading: str
    lines: list[str]


class Story(Struct):
    title: str
    sections: list[Section] = []

    def add(self, heading: str, lines: Iterable[str]) -> None:
        if section := list(lines):
            self.sections.append(Section(heading, section))


def when(calendar: Calendar, event: Event) -> str:
    return f"{local_time(calendar, event.at)} (seq {event.seq})"


def local_time(calendar: Calendar, at: Timestamp) -> str:
    """In exchange time, to the millisecond."""
    return f"{calendar.local(at):%Y-%m-%d %H:%M:%S}{at[19:23]}"


def sent_by(calendar: Calendar, command: Command) -> str:
    details = []
    if operator := getattr(command, "operator", None):
        details.append(f"operator {operator}")
    if command.received:
        details.append(f"received {local_time(calendar, command.received)}")
    return f"sent by {command.sender}{in_brackets(details)}"


async def when_and_who(log: Log, calendar: Calendar, event: Event) -> str:
    """For an event that the command in hand asked for, unlike one of a timer or of a command that waited."""
    return f"{when(calendar, event)}, {sent_by(calendar, await log.command_behind(event.seq))}"


def customer_type(cti: int | None) -> list[str]:
    return [f"customer type {cti}"] if cti else []


def in_brackets(details: list[str]) -> str:
    return f" ({', '.join(details)})" if details else ""


def sentence(text: str) -> str:
    """For text that someone else wrote, with or without its full stop."""
    return text if text.endswith((".", "!", "?")) else f"{text}."
