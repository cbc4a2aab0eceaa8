"""A question about the log, which the command line and the API both ask in the same way."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from msgspec import Struct

from domain.market import Market
from domain.times import Timestamp
from infrastructure.codec import encode
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log
from services.engine.recovery import Progress, quietly, recover
from services.queries.history.span import before_any_days_end
from services.queries.parameters import read_option

T = TypeVar("T")
Put = Callable[[bytes], object]


@dataclass(frozen=True)
class Reading:
    """The log, held still while one question is answered."""

    log: Log
    progress: Progress = quietly
    note: Callable[[str], object] = lambda _: None  # for remarks that are no part of the answer


class Query(Struct, Generic[T], frozen=True):
    """A subclass's fields are the parameters. Its messages name them as options, such as `--date`."""

    async def answer(self, reading: Reading) -> T:
        raise NotImplementedError

    def for_programs(self, answer: T) -> Iterable[bytes]:
        return json_lines([answer])

    async def write(self, reading: Reading, put: Put) -> None:
        """The answer as programs get it."""
        for piece in self.for_programs(await self.answer(reading)):
            put(piece)


def json_lines(values: Iterable[object]) -> Iterable[bytes]:
    return (encode(value) + b"\n" for value in values)


class AsOf(Struct, frozen=True):
    """The log as it stood at a time, or after an event. With neither, as it stands."""

    at: str | None = None  # as it was written
    seq: int | None = None

    def __bool__(self) -> bool:
        return self.at is not None or self.seq is not None

    @property
    def time(self) -> Timestamp | None:
        time: Timestamp | None = read_option("--at", Timestamp, self.at)
        return time

    async def seq_in(self, log: Log) -> int:
        last = await log.last_seq()
        if self.at is not None and self.seq is not None:
            raise BadInput("Give --at or --seq, not both")
        if self.seq is not None and self.seq > last:
            raise BadInput(f"--seq: the log ends at seq {last}, before {self.seq}")
        wanted = await log.seq_at(time) if (time := self.time) else self.seq or last
        if not wanted:
            raise BadInput(f"The log has no events{f' by {self.at}' if self.at else ''}")
        return wanted

    async def market_in(self, reading: Reading) -> Market:
        until = await self.seq_in(reading.log)
        # Half-way through a day's end, a trade is both on the tape and in the positions.
        settled = await before_any_days_end(reading.log, until)
        market, _ = await recover(reading.log, settled, reading.progress)
        if settled != until:
            day = market.venue.trade_date
            reading.note(f"Seq {until} is inside the end of {day}; this is from just before it")
        return market


NOW = AsOf()
