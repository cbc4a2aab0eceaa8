"""Results go to standard output; notes and progress to standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box, progress
from rich.console import Console
from rich.table import Table

from infrastructure.codec import encode
from infrastructure.errors import Unavailable
from infrastructure.streams import discard
from services.engine.recovery import Progress, quietly

WIDEST = 200  # a table that goes to a file is not squeezed into 80 columns


def write(data: bytes) -> bool:
    """False if the reader has gone away, as `head` does."""
    try:
        rest = memoryview(data)
        while rest:  # under PYTHONUNBUFFERED, a signal cuts a write short
            rest = rest[sys.stdout.buffer.write(rest) or 0 :]
        sys.stdout.buffer.flush()
    except OSError as error:
        discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise Unavailable(f"Cannot write the output: {error.strerror}") from None
        return False
    return True


def write_text(lines: Iterable[str]) -> bool:
    return write("".join(f"{line}\n" for line in lines).encode(sys.stdout.encoding, "backslashreplace"))


def write_json(values: Iterable[object]) -> bool:
    return write(b"".join([encode(value) + b"\n" for value in values]))


def write_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with `>` is for a right-aligned column. Cells are never read as markup."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(
            heading.lstrip(">"), justify="right" if heading.startswith(">") else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*("" if cell is None else str(cell) for cell in row))
    console = Console(
        markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else WIDEST
    )
    with console.capture() as capture:
        console.print(table)
    write_text(line.rstrip() for line in capture.get().splitlines())


def note(text: str) -> None:
    try:
        print(text, file=sys.stderr)
    except OSError:
        discard(sys.stderr)  # a note that nobody reads must not change the exit code


@contextmanager
def progress_bar(label: str, *, while_printing: bool = False) -> Iterator[Progress]:
    """Shown only on a terminal, and not where results scroll past on the same one."""
    if not sys.stderr.isatty() or (while_printing and sys.stdout.isatty()):
        yield quietly
        return
    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
