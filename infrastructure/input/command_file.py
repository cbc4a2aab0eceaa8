"""A command file: one JSON object a line, or an array. The whole file is checked before any of it runs."""

from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from domain.messages import Command
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.input.commands import command_from, parse_json
from infrastructure.input.fields import FieldError
from infrastructure.input.json_document import is_document, items_in, place_of
from infrastructure.input.text import Text, fault, read_text

SENDER = "file"


@dataclass(frozen=True)
class CommandFile:
    path: Path
    commands: list[Command] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # where each command starts
    last_lines: list[int] = field(default_factory=list)  # where each ends; empty for JSON Lines

    def start_of(self, index: int) -> str:
        return place_of(self.lines[index], index + 1) if self.last_lines else f"line {self.lines[index]}"

    def end_of(self, index: int) -> str:
        return place_of(self.last_lines[index], index + 1) if self.last_lines else self.start_of(index)

    def continue_from(self, now: Timestamp) -> None:
        """Joins the file to a log whose clock reads `now`, which is BEFORE_ALL for a new log."""
        for index, command in enumerate(self.commands):
            if command.at != BEFORE_ALL:
                if command.at < now:
                    problem = _goes_back(command.at, now, "the log's last event")
                    raise fault(self.path, self.start_of(index), problem)
                break
            if now == BEFORE_ALL:
                problem = "at: missing; the first command of a new log needs a time"
                raise fault(self.path, self.start_of(index), problem)
        for command in takewhile(lambda command: command.at == BEFORE_ALL, self.commands):
            command.at = now


def read_command_file(path: Path) -> CommandFile:
    with read_text(path) as text:
        return _from_document(path, text) if is_document(text.peek()) else _from_lines(path, text)


def _from_lines(path: Path, text: Text) -> CommandFile:
    file = CommandFile(path)
    for number, line in text.lines():
        if (written := line.strip()) and not written.startswith("#"):
            file.lines.append(number)
            try:
                _add(file, parse_json(written))
            except (FieldError, ValueError) as error:
                raise fault(path, number, str(error)) from None
    return file


def _from_document(path: Path, text: Text) -> CommandFile:
    file = CommandFile(path)
    for item in items_in(path, *text.rest()):
        file.lines.append(item.first_line)
        file.last_lines.append(item.last_line)
        try:
            _add(file, item.value)
        except (FieldError, ValueError) as error:
            raise fault(path, file.start_of(len(file.commands)), str(error)) from None
    return file


def _add(file: CommandFile, parsed: object) -> None:
    now = file.commands[-1].at if file.commands else BEFORE_ALL
    command = command_from(parsed, now, SENDER)
    if command.at < now:
        raise ValueError(_goes_back(command.at, now, "the command before"))
    file.commands.append(command)


def _goes_back(at: Timestamp, now: Timestamp, whose: str) -> str:
    return f"at: time never goes back; expected {now} ({whose}) or later, got {at}"
