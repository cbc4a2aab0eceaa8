"""The events that an alert cites, in words."""

from collections.abc import Iterable

from msgspec import Struct

from domain.messages import type_of
from domain.times import Timestamp
from infrastructure.errors import BadInput
from services.queries.history.currencies import LoggedCurrencies
from services.queries.query import Query, Reading, json_lines
from services.queries.wording.events import words_for


class Evidence(Struct):
    seq: int
    at: Timestamp
    type: str
    words: str


class ShowEvidence(Query[list[Evidence]], frozen=True):
    seqs: tuple[int, ...]

    async def answer(self, reading: Reading) -> list[Evidence]:
        log, last = reading.log, await reading.log.last_seq()
        if unknown := [seq for seq in self.seqs if not 0 < seq <= last]:
            raise BadInput(f"--seq: the log runs from seq 1 to {last}, so it has no {unknown[0]}")
        events = [event async for event in log.events_at(sorted(set(self.seqs)))]
        currencies = LoggedCurrencies(log)
        await currencies.look_up_for(events)
        return [Evidence(each.seq, each.at, type_of(each), words_for(each, currencies)) for each in events]

    def for_programs(self, answer: list[Evidence]) -> Iterable[bytes]:
        return json_lines(answer)
