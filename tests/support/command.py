"""Running `limitup`. Every run also checks that no traceback and no unexpected error reached the user."""

import json
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from infrastructure.postgres.database import Database
from services.cli.main import main

PROGRAM = Path(sys.executable).with_name("limitup")
PATIENCE = 60  # seconds; only a hung test waits this long
JSONL = "--format=jsonl"
# The same command, deciding only a little ahead of what it prints: a full pipe then holds it mid-file.
PACED = (
    "from services.engine import feeding; feeding.MOST_IN_FLIGHT = 2; import services.cli.main as m; m.main()"
)


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def __post_init__(self):
        for sign in ("Traceback", "Unexpected", "Exception ignored", "never retrieved"):
            assert sign not in self.err, self.err

    @property
    def ok(self):
        """The output of a run that must have succeeded."""
        assert self.code == 0, self.err
        return self.out

    @property
    def json(self):
        return [json.loads(line) for line in self.ok.splitlines()]


def words(arguments):
    """A Database among the arguments stands for its --dsn and --schema."""
    for argument in arguments:
        if isinstance(argument, Database):
            yield from ("--dsn", argument.dsn, "--schema", argument.schema)
        else:
            yield str(argument)


class InProcess:
    def __init__(self, capfd, monkeypatch):
        self._capfd, self._monkeypatch = capfd, monkeypatch

    def __call__(self, *arguments):
        self._capfd.readouterr()
        self._monkeypatch.setattr(sys, "argv", ["limitup", *words(arguments)])
        on_interrupt = signal.getsignal(signal.SIGINT)
        with pytest.raises(SystemExit) as ending:
            main()
        signal.signal(signal.SIGINT, on_interrupt)
        return Outcome(ending.value.code or 0, *self._capfd.readouterr())


class Installed:
    def __init__(self, folder):
        self._defaults = {"cwd": folder, "stdin": subprocess.DEVNULL, "preexec_fn": _hear_ctrl_c}
        self._started = []

    def __call__(self, *arguments, input=None, **options):
        piped = {} if input is None else {"stdin": subprocess.PIPE}
        return finish(self.start(*arguments, **piped, **options), input)

    def start(self, *arguments, paced=False, **options):
        """Output is unbuffered here, so a test may read some of it and then `finish`."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
        program = [sys.executable, "-P", "-c", PACED] if paced else [PROGRAM]
        process = subprocess.Popen([*program, *words(arguments)], **self._defaults | pipes | options)
        self._started.append(process)
        return process

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            with process:
                process.kill()


def _hear_ctrl_c():
    """A shell starts its background jobs deaf to it, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def finish(process, input=None):
    out, err = process.communicate(input, timeout=PATIENCE)
    return Outcome(process.returncode, (out or b"").decode(), (err or b"").decode())


def read_until(process, text):
    """The output so far. The process then blocks on its full pipe, in the middle of its work."""
    seen = b""
    while text.encode() not in seen:
        more = process.stdout.read(4096)
        assert more, finish(process).err
        seen += more
    return seen.decode()


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()
