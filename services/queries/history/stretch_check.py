"""Checks a stretch of the log from parts that are handed to it. It needs no database."""

from msgspec import Struct

from infrastructure.chain import Row
from infrastructure.errors import Damaged
from infrastructure.snapshots import States, market_of, states_of
from services.queries.history.replay import Replay


class Start(Struct):
    """The snapshot that the stretch follows, and the log's hash there. The first stretch has no snapshot."""

    seq: int
    head: bytes
    states: States
    wanted: bytes | None  # a hash to look out for


class Rows(Struct):
    rows: list[Row]


class Stored(Struct):
    """A snapshot at the last row so far."""

    states: States


class End(Struct):
    following: Row | None


Part = Start | Rows | Stored | End


class Checked(Struct):
    seq: int
    head: bytes
    commands: int
    snapshots: int
    has_wanted: bool


class StretchCheck:
    def take(self, part: Part) -> Checked:
        """Gives what has been checked since the last Start. Raises Damaged at the first difference."""
        match part:
            case Start():
                self._start(part)
            case Rows(rows):
                for row in rows:
                    self._replay.take(row)
                    self._has_wanted |= row[-1] == self._wanted
            case Stored(states):
                self._compare(states)
            case End(following):
                self._replay.finish(following)
        chain = self._replay.chain
        return Checked(chain.seq, chain.head, self._replay.commands, self._snapshots, self._has_wanted)

    def _start(self, start: Start) -> None:
        try:
            market = market_of(start.states)
            self._replay = Replay(market, start.head)
        except Exception as error:
            raise _wrong_snapshot(start.seq, "a snapshot that cannot be used") from error
        if self._replay.chain.seq != start.seq:
            raise _wrong_snapshot(start.seq, "a snapshot that cannot be used")
        self._wanted, self._snapshots = start.wanted, 0
        self._has_wanted = bool(start.seq) and start.head == start.wanted

    def _compare(self, stored: States) -> None:
        """A missing part is no fault: the snapshot is then not used."""
        rebuilt = states_of(self._replay.exchange.market)
        for name, state in stored.items():
            if state != rebuilt.get(name):
                problem = f"a snapshot of {name!r} that differs from the events"
                raise _wrong_snapshot(self._replay.chain.seq, problem)
        self._snapshots += 1


def _wrong_snapshot(seq: int, problem: str) -> Damaged:
    return Damaged(seq, f"has {problem}; deleting snapshots loses nothing")
