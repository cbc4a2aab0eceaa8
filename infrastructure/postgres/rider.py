"""A gateway's own rows, stored in the same commit as a batch of events."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, NamedTuple

from infrastructure.chain import COLUMNS, Row

_EVENTS = f"INSERT INTO limitup_events ({', '.join(COLUMNS)}) SELECT * FROM unnest($1::limitup_row[])"


class Rider(NamedTuple):
    clauses: str  # those of a WITH, with parameters from $2 on
    arguments: Sequence[object]

    def statement_with(self, rows: Sequence[Row]) -> tuple[str, *tuple[Any, ...]]:
        """The query and its arguments. It takes one round trip; a COPY in a transaction takes five."""
        return f"WITH {self.clauses} {_EVENTS}", rows, *self.arguments


Append = Callable[[Rider | None], Awaitable[None]]
