"""Decides every stored command again, and holds the result against the log, row by row."""

from collections import deque

import msgspec

from domain.editions import UnknownEdition
from domain.exchange import Exchange
from domain.market import Market, Message
from infrastructure.chain import COLUMNS, GENESIS, Chain, Row
from infrastructure.codec import decode_command
from infrastructure.errors import Damaged, Failure, misfit


class Replay:
    def __init__(
        self, market: Market | None = None, head: bytes = GENESIS, *, market_data: bool = False
    ) -> None:
        """It starts with the log, or else from a market and the hash of its last event."""
        self.exchange = Exchange(market, market_data=market_data)
        self.chain = Chain(self.exchange.market.seq, head)
        self.commands = 0
        self._decided = Chain(self.chain.seq, head)
        self._expected: deque[Row] = deque()

    def take(self, row: Row) -> list[Message]:
        """Raises Damaged at a difference. At a command's first row, returns all that the command caused."""
        try:
            messages = [] if self._expected else self._decide(row)
            if row != (expected := self._expected.popleft()):
                raise _difference(self.chain.seq + 1, row, expected)
        except Failure:
            self.chain.follow(row)  # a row that is missing or altered is the better reason
            raise
        self.chain.seq, self.chain.head = row[0], row[-1]  # sealing has worked out that very hash
        return messages

    def finish(self, following: Row | None = None) -> None:
        """Raises Damaged inside a command. `following` is the next row, if the log goes on."""
        if self._expected and following:
            self.take(following)
        if self._expected:
            raise Damaged(
                self.chain.seq + 1, "is missing: the last command gives more events than are stored"
            )

    def _decide(self, row: Row) -> list[Message]:
        seq, _, _, _, _, stored_command, _ = row
        if stored_command is None:
            raise Damaged(seq, "was caused by no command")
        rows: list[Row] = []
        try:
            command = decode_command(stored_command)
            messages = self.exchange.handle(command)
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise Damaged(seq, f"has a command that cannot be read: {error}") from None
        except UnknownEdition as error:
            raise misfit(seq, error) from None
        except Exception as error:
            raise Damaged(seq, f"has a command that cannot be decided: {error!r}") from error
        self._decided.seal(command, messages, rows)
        self._expected += rows
        self.commands += 1
        return messages


def _difference(seq: int, row: Row, expected: Row) -> Damaged:
    column, stored, decided = next(
        cells for cells in zip(COLUMNS, row, expected, strict=True) if cells[1] != cells[2]
    )
    return Damaged(
        seq,
        f"differs from what its command gives when decided again, in {column}:\n"
        f"  stored:  {_printable(stored)}\n  decided: {_printable(decided)}",
    )


def _printable(cell: object) -> str:
    text = cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell)
    return (text if text.isprintable() else ascii(text))[:1000]
