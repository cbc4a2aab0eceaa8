"""A command file: one JSON object a line. The whole file is checked before any of it runs."""

from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from domain.messages import Command
from domain.times import BEFORE_ALL, Timestamp
from infrastructure.input.commands import read_command
from infrastructure.input.fields import FieldError
from infrastructure.input.text import fault, read_lines

SENDER = "file"


@dataclass(frozen=True)
class CommandFile:
    path: Path
    commands: list[Command]
    lines: list[int]  # where each command stands

    def continue_from(self, now: Timestamp) -> None:
        """Joins the file to a log whose clock reads `now`, which is BEFORE_ALL for a new log."""
        for command, line in zip(self.commands, self.lines, strict=True):
            if command.at != BEFORE_ALL:
                if command.at < now:
                    raise fault(self.path, line, _goes_back(command.at, now, "the log's last event"))
                break
            if now == BEFORE_ALL:
                raise fault(self.path, line, "at: missing; the first command of a new log needs a time")
        for command in takewhile(lambda command: command.at == BEFORE_ALL, self.commands):
            command.at = now


def read_command_file(path: Path) -> CommandFile:
    file = CommandFile(path, [], [])
    now = BEFORE_ALL
    for number, line in read_lines(path):
        text = line.strip()
        if not text or text.startswith("#"):
            continue
        try:
            command = read_command(text, now, SENDER)
        except (FieldError, ValueError) as error:
            raise fault(path, number, str(error)) from None
        if command.at < now:
            raise fault(path, number, _goes_back(command.at, now, "the line before"))
        now = command.at
        file.commands.append(command)
        file.lines.append(number)
    return file


def _goes_back(at: Timestamp, now: Timestamp, whose: str) -> str:
    return f"at: time never goes back; expected {now} ({whose}) or later, got {at}"
