"""The hash chain: each row's hash covers the hash before it, its event, and its command."""

from hashlib import sha256
from typing import Final, cast

from domain.market import Message
from domain.matching.bbo import Bbo
from domain.messages import Command, Event
from infrastructure.codec import TOPICS, encode
from infrastructure.errors import Damaged

GENESIS = bytes(32)

COLUMNS = ("notification_id", "originator_id", "originator_version", "topic", "state", "command", "hash")
# A plain tuple, since one is made for every event. Only a command's first event carries the command.
Row = tuple[int, str, int, str, bytes, bytes | None, bytes]

# Compiled code looks an imported name up at each use, unless it is Final.
_encode: Final = encode
_sha256: Final = sha256
_BBO: Final = Bbo
_TOPICS: Final = TOPICS


class Chain:
    """The end of a log: its last seq and hash."""

    def __init__(self, seq: int = 0, head: bytes = GENESIS) -> None:
        self.seq = seq
        self.head = head

    def seal(self, command: Command, messages: list[Message], rows: list[Row]) -> None:
        """Extends the chain, and `rows`, with the events among `messages`."""
        cause: bytes | None = _encode(command)
        head, seq = self.head, self.seq
        for message in messages:
            if type(message) is not _BBO:
                event = cast(Event, message)
                seq, state = event.seq, _encode(event)
                head = _sha256(head + state if cause is None else head + state + cause).digest()
                rows.append((seq, event.originator_id, seq, _TOPICS[type(event)], state, cause, head))
                cause = None
        self.head, self.seq = head, seq

    def follow(self, row: Row) -> None:
        """Extends the chain with a stored row, if that row belongs there."""
        seq, _, _, _, state, command, stored_hash = row
        if seq != self.seq + 1:
            raise Damaged(self.seq + 1, f"is missing: the next event in the log is seq {seq}")
        head = sha256(self.head + state + (command or b"")).digest()
        if head != stored_hash:
            raise Damaged(seq, "has been altered: its hash does not match its content")
        self.seq, self.head = seq, head


def is_chained(head: bytes, states: list[bytes], commands: list[bytes | None], hashes: list[bytes]) -> bool:
    """What `Chain.follow` checks of the hashes, for many rows at once."""
    for place, state in enumerate(states):
        command = commands[place]
        head = _sha256(head + state if command is None else head + state + command).digest()
        if head != hashes[place]:
            return False
    return True
