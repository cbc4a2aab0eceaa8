"""The codes by which the regulator knows the exchange, its reporting firms, accounts and commodities."""

from typing import ClassVar, Literal

from domain.market import Market
from domain.messages import Command, Instrument, Name, Refusal
from domain.rulebook.instruments import label_in, product_in
from domain.venue.events import VenueEvent
from domain.venue.venue import Venue

CodeKind = Literal["exchange", "firm", "account", "commodity"]

# As 17 CFR 17.00(g) has room for.
WIDTHS: dict[str, int] = {"exchange": 2, "firm": 3, "account": 12, "commodity": 5}
_NAMED_BY = {"exchange": (), "firm": ("member",), "account": ("member", "account"), "commodity": ("product",)}


class SetReportingCode(Command, tag="set_reporting_code", kw_only=True):
    kind: CodeKind
    member: Name | None = None
    account: Name | None = None
    product: Instrument | None = None  # or one labelled contract or series
    code: Name | None = None  # with none, it has no code again


class ReportingCodeSet(VenueEvent, tag="reporting_code_set", kw_only=True):
    routine: ClassVar[bool] = True

    kind: CodeKind
    member: str | None = None
    account: str | None = None
    product: str | None = None
    code: str | None = None

    def apply(self, venue: Venue) -> None:
        codes = venue.reporting_codes.setdefault(self.kind, {})
        name = "/".join(filter(None, (self.member, self.account, self.product)))
        if self.code is None:
            codes.pop(name, None)
        else:
            codes[name] = self.code


def fits(kind: str, code: str) -> bool:
    return code.isascii() and (len(code) == WIDTHS[kind] if kind == "exchange" else len(code) <= WIDTHS[kind])


def set_reporting_code(market: Market, command: SetReportingCode) -> None:
    kind, code = command.kind, command.code
    names = {field: name for field in ("member", "account", "product") if (name := getattr(command, field))}
    if tuple(names) != _NAMED_BY[kind]:
        needed = " and ".join(_NAMED_BY[kind])
        how = f"give {needed}, and no other name" if needed else "give no member, account or product"
        raise Refusal("bad_code", f"With kind {kind}, {how}")
    if command.member:
        market.member(command.member)
    if product := command.product:
        market.product(product_in(product) if label_in(product) and " " not in product else product)
    if code and not fits(kind, code):
        most = f"{'' if kind == 'exchange' else 'at most '}{WIDTHS[kind]}"
        raise Refusal("bad_code", f"The {kind}'s code is {most} ASCII characters, and not {code}")
    market.record(ReportingCodeSet(kind=kind, code=code, **names))
