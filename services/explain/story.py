"""What an explanation is, and the phrases that all of them use."""

from collections.abc import Iterable

from msgspec import Struct

from domain.messages import Event
from domain.rulebook.calendar import Calendar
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
    """In exchange time, to the millisecond."""
    return f"{calendar.local(event.at):%Y-%m-%d %H:%M:%S}{event.at[19:23]} (seq {event.seq})"


async def when_and_who(log: Log, calendar: Calendar, event: Event) -> str:
    """For an event that its command asked for, unlike one of a timer that the command happened to pass."""
    command = await log.command_behind(event.seq)
    return f"{when(calendar, event)}, sent by {command.sender}"


def sentence(text: str) -> str:
    """For text that someone else wrote, with or without its full stop."""
    return text if text.endswith((".", "!", "?")) else f"{text}."
