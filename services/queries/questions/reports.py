"""The regulator's reports."""

from datetime import date

from domain.messages import Instrument, Name
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from services.queries.history.span import before_any_days_end
from services.queries.parameters import read_option
from services.queries.query import NOW, AsOf, Put, Query, Reading
from services.queries.reports.catalogue import Pieces, Request, as_bytes, prepare
from services.queries.reports.record import Codes

Pairs = list[str] | None  # each is NAME=CODE


class PrepareReport(Query[Pieces], frozen=True):
    request: Request
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> Pieces:
        """The report, which is drawn from the log as it is taken."""
        log, request = reading.log, self.request
        asked = await self.as_of.seq_in(log)
        head = await before_any_days_end(log, asked) if request.report.needs_the_days_end else asked
        sheet, text = await prepare(log, request, head)
        if head != asked and sheet.span.provisional:
            reading.note(f"Seq {asked} is inside the end of {sheet.span.last}; this is from just before it")
        if request.form in ("csv", "record"):  # these have no heading to say it in
            reading.note("\n".join(sheet.preamble))
        return text

    async def write(self, reading: Reading, put: Put) -> None:
        async for piece in await self.answer(reading):
            put(as_bytes(piece))


def read_dates(day: date | None, start: str | None, end: str | None) -> tuple[date | None, date | None]:
    """The first and the last."""
    if day is not None and (start is not None or end is not None):
        raise BadInput("Give --date, or --from and --to")
    if end is not None and start is None:
        raise BadInput("--to needs --from; for one date, give --date")
    return read_option("--from", date, start), day or read_option("--to", date, end)


def read_codes(
    firms: Pairs, accounts: Pairs, commodities: Pairs, exchange: str | None, left_out: list[str] | None
) -> Codes:
    return Codes(
        firm=_codes("--firm", "MEMBER", Name, firms),
        account=_codes("--account-code", "MEMBER/ACCOUNT", Name, accounts),
        commodity=_codes("--commodity-code", "PRODUCT", Instrument, commodities),
        exchange=read_option("--exchange-code", Name, exchange),
        left_out=frozenset(read_option("--leave-out", Instrument, name) for name in left_out or ()),
    )


def _codes(option: str, what: str, kind: object, pairs: Pairs) -> dict[str, str]:
    codes: dict[str, str] = {}
    for pair in pairs or []:
        written, equals, code = pair.rpartition("=")
        if not equals:
            raise BadInput(f"{option}: expected {what}=CODE, got {shown(pair)}")
        name = "/".join(read_option(option, kind, part) for part in written.split("/", what.count("/")))
        code = read_option(option, Name, code)
        if codes.setdefault(name, code) != code:
            raise BadInput(f"{option}: {name} has two codes, {codes[name]} and {code}")
    return codes
