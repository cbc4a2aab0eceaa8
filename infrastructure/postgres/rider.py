"""A gateway's own rows, stored in the same commit as a batch of events."""

from collections.abc import Awaitable, Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from infrastructure.chain import COLUMNS, Row

_TYPES = ("bigint", "text", "bigint", "text", "bytea", "bytea", "bytea")  # of COLUMNS


class Rider(NamedTuple):
    clauses: str  # those of a WITH, with parameters from $1 on
    arguments: Sequence[object]

    def statement_with(self, rows: Sequence[Row]) -> tuple[str, *tuple[Any, ...]]:
        """The query and its arguments. It takes one round trip; a COPY in a transaction takes five."""
        query = _query(self.clauses, len(self.arguments))
        return query, *self.arguments, *columns_of(rows, len(COLUMNS))


Append = Callable[[Rider | None], Awaitable[None]]


def columns_of(rows: Sequence[tuple[object, ...]], width: int) -> list[tuple[object, ...]]:
    return list(zip(*rows, strict=True)) or [()] * width


@cache
def _query(clauses: str, parameters: int) -> str:
    arrays = ", ".join(f"${number}::{kind}[]" for number, kind in enumerate(_TYPES, parameters + 1))
    return f"WITH {clauses} INSERT INTO limitup_events ({', '.join(COLUMNS)}) SELECT * FROM unnest({arrays})"
