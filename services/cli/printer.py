"""Prints events as they come."""

from collections.abc import Iterable, Iterator

from domain.market import Message
from domain.messages import Event, type_of
from domain.rulebook.calendar import Calendar
from domain.times import Timestamp
from domain.venue.events import ExchangeOpened
from infrastructure.postgres.log import Log
from services.cli.options import Format
from services.cli.terminal import write_json, write_text
from services.queries.history.currencies import CurrencyOf
from services.queries.wording.events import words_for


class EventPrinter:
    def __init__(
        self, form: Format, calendar: Calendar | None, currency_of: CurrencyOf, types: Iterable[str] = ()
    ) -> None:
        """`calendar` may be None only if the first event to come is the exchange's opening."""
        self._format = form
        self._calendar = calendar
        self._currency_of = currency_of
        self._types = set(types)
        self._headed = False
        self._summed_up = range(0)  # the rulebook's products, which the opening's one line stands for

    def print(self, messages: list[Message]) -> bool:
        """False if the reader has gone away."""
        if messages and isinstance(messages[0], ExchangeOpened):
            self._calendar = messages[0].calendar
        if self._types:
            messages = [message for message in messages if type_of(message) in self._types]
        return write_json(messages) if self._format is Format.jsonl else write_text(self._lines(messages))

    def _lines(self, messages: list[Message]) -> Iterator[str]:
        for message in messages:
            if not self._headed:
                self._headed = True
                yield _line("seq", "exchange time", "event", "")
            if isinstance(message, ExchangeOpened) and not self._types:
                self._summed_up = range(message.seq + 1, message.seq + 1 + message.products)
            if isinstance(message, Event) and message.seq in self._summed_up:
                continue
            seq = str(message.seq) if isinstance(message, Event) else ""
            yield _line(
                seq,
                exchange_time(self._calendar, message.at),
                type_of(message),
                words_for(message, self._currency_of),
            )


def exchange_time(calendar: Calendar | None, at: Timestamp) -> str:
    return f"{calendar.local(at).isoformat(' ')[:19]}{at[19:23]}" if calendar else at


def _line(seq: str, time: str, kind: str, words: str) -> str:
    return f"{seq:>6}  {time:23}  {kind:19}  {words}".rstrip()


async def calendar_of(log: Log) -> Calendar | None:
    opened = await log.event(1)
    return opened.calendar if isinstance(opened, ExchangeOpened) else None
