"""17 CFR 17.00(g): the 80-character large-trader record. A value too wide is an error, never cut."""

from collections import defaultdict
from collections.abc import AsyncIterator, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from shlex import quote
from typing import Any, cast

from domain.reporting.codes import WIDTHS, fits
from domain.rulebook.instruments import label_in
from domain.venue.venue import Venue
from infrastructure.errors import BadInput
from services.queries.reports.contracts import maturity_of
from services.queries.reports.report import Line, Lines

_OPTIONS = {"firm": "--firm", "account": "--account-code", "commodity": "--commodity-code"}
FIGURE = 7  # the width of a strike or a position
DATE = 8


@dataclass(frozen=True)
class Codes:
    """What the record and FIXML give in place of Limitup's own names."""

    firm: Mapping[str, str] = field(default_factory=dict)  # by member
    account: Mapping[str, str] = field(default_factory=dict)  # by MEMBER/ACCOUNT
    commodity: Mapping[str, str] = field(default_factory=dict)  # by product, labelled contract or series
    exchange: str | None = None
    left_out: frozenset[str] = frozenset()  # products, contracts and series

    def __post_init__(self) -> None:
        for option in _OPTIONS:
            for name, code in getattr(self, option).items():
                if not fits(option, code):
                    raise BadInput(f"{code!r} {_too_wide(option, name)}")
        if self.exchange is not None and not fits("exchange", self.exchange):
            raise BadInput(f"--exchange-code: an exchange code is 2 ASCII characters, not {self.exchange!r}")

    def with_those_of(self, venue: Venue) -> "Codes":
        """The log's, for each name that has none here."""
        logged = venue.reporting_codes
        codes: dict[str, Any] = {kind: logged.get(kind, {}) | dict(getattr(self, kind)) for kind in _OPTIONS}
        return replace(self, exchange=self.exchange or logged.get("exchange", {}).get(""), **codes)

    def leaves_out(self, line: Line) -> bool:
        return not self.left_out.isdisjoint((line["product"], _series_or_future(line)))

    def of_commodity(self, contract: Line) -> str | None:
        """A labelled contract's own, or else its product's."""
        name = _series_or_future(contract)
        own = self.commodity.get(name) if label_in(name) else None
        return own or self.commodity.get(str(contract["product"]))


async def as_records(lines: Lines, codes: Codes) -> AsyncIterator[str]:
    """It fails only at the end, so that one error can list all that is wrong."""
    writer = _Writer(codes)
    async for line in lines:
        if not codes.leaves_out(line):
            yield writer.record(line)
    if problems := [*writer.problems, *writer.merges()]:
        advice = (
            "The command set_reporting_code keeps a code in the log. "
            "Over HTTP each option is a parameter, such as account_code=, and in the console a field."
        )
        raise BadInput("\n".join(["The record cannot be written:", *(f"- {p}" for p in problems), advice]))


class _Writer:
    def __init__(self, codes: Codes) -> None:
        self.problems: dict[str, None] = {}  # each once, in order
        self._codes = codes
        self._accounts: dict[tuple[str, str], set[str]] = defaultdict(set)  # by how they are written
        self._products: dict[tuple[str, bool], set[str]] = defaultdict(set)
        self._labels: dict[tuple[str, bool, str], set[str]] = defaultdict(set)

    def record(self, line: Line) -> str:
        if line["kind"] == "event":
            self._has_no_place(str(line["product"]), "an event contract is neither a future nor an option")
            return ""
        day = date.fromisoformat(str(line["trade_date"]))
        underlying = cast(Line | None, line.get("exercises_into"))

        firm, account = self._firm_and_account(str(line["member"]), str(line["account"]))
        fields = (
            f"RP{firm}  {account}{day:%Y%m%d}",
            self._exchange(line),
            _initial(line["put_call"]),
            self._contract(line, line),
            self._strike(line),
            _initial(line.get("style")),
            self._position(line, "long"),
            self._position(line, "short"),
            self._contract(underlying, line) if underlying else " " * (WIDTHS["commodity"] + DATE),
            "  \n",  # a reserved column, and no action code, which means a new record
        )
        return "".join(fields)

    def merges(self) -> Iterator[str]:
        for (firm, account), names in self._accounts.items():
            if len(names) > 1:
                both, how = " and ".join(sorted(names)), _how("account", max(names))
                yield f"{both} would be one account, {account} of the firm {firm.strip()}; {how}"
        for (code, _), names in self._products.items():
            if len(names) > 1:
                both, how = " and ".join(sorted(names)), _how("commodity", max(names))
                yield f"{both} would be one commodity, {code}; {how}"
        for (code, _, expiry), names in self._labels.items():
            if len(names) > 1:
                both, how = " and ".join(sorted(names)), _how("commodity", max(names))
                yield f"{both} would be one contract, {code} of {expiry}; {how}"

    def _firm_and_account(self, member: str, account: str) -> tuple[str, str]:
        name = f"{member}/{account}"
        firm = self._code("firm", member, member).ljust(WIDTHS["firm"])
        number = self._code("account", name, account).rjust(WIDTHS["account"], "0")
        self._accounts[firm, number].add(name)
        return firm, number

    def _contract(self, contract: Line, held: Line) -> str:
        """A future may share a code with its options, which the record marks as calls and puts."""
        product, name, is_option = (
            str(contract["product"]),
            _series_or_future(contract),
            bool(contract["put_call"]),
        )
        code = self._codes.of_commodity(contract) or self._code("commodity", product, product)
        self._products[code, is_option].add(product)
        if not (maturity := maturity_of(contract) or ""):
            self._has_no_place(
                _series_or_future(held), f"it needs an expiration date, and {name} never expires"
            )
        elif contract["expiry"]:
            self._labels[code, is_option, maturity].add(name)
        return code.ljust(WIDTHS["commodity"]) + maturity.ljust(DATE)

    def _has_no_place(self, name: str, why: str) -> None:
        self._note(f"The record has no place for {name}: {why}", f"--leave-out {name} writes the rest")

    def _code(self, option: str, name: str, own: str) -> str:
        code: str = getattr(self._codes, option).get(name, own)
        if not fits(option, code):
            self.problems[f"{name} {_too_wide(option, name)}"] = None
        return code

    def _exchange(self, line: Line) -> str:
        code, how = self._codes.exchange or str(line["exchange_code"]), "add --exchange-code"
        if not code:
            self._note("The rulebook gives no exchange_code", how)
        elif not fits("exchange", code):
            self._note(f"The rulebook's exchange_code, {code!r}, is not 2 ASCII characters", how)
        return code

    def _strike(self, line: Line) -> str:
        """With as many implied decimals as the product's `strike_decimals`."""
        if line["strike"] is None:
            return " " * FIGURE
        decimals = int(str(line["strike_decimals"]))
        scaled = Decimal(str(line["strike"])).scaleb(decimals)
        if scaled != int(scaled):
            self._cannot(line, f"the strike has more than the {decimals} decimals of strike_decimals")
        return self._figure(line, int(scaled), "the strike")

    def _position(self, line: Line, side: str) -> str:
        return self._figure(line, int(str(line[side])), f"the {side} position")

    def _figure(self, line: Line, number: int, what: str) -> str:
        if len(text := f"{number:0{FIGURE}}") > FIGURE:
            self._cannot(line, f"{text} does not fit the {FIGURE} ASCII characters of {what}")
        return text

    def _cannot(self, line: Line, why: str) -> None:
        which = f"{line['member']}/{line['account']}, {line['instrument']}"
        self._note(f"{which}: {why}", "no code mends that, but --member gives each other member's record")

    def _note(self, problem: str, how: str) -> None:
        self.problems[f"{problem}; {how}"] = None


def _too_wide(option: str, name: str) -> str:
    return f"does not fit the {WIDTHS[option]} ASCII characters of the {option}; {_how(option, name)}"


def _how(option: str, name: str) -> str:
    return f"give its code with {_OPTIONS[option]} {quote(f'{name}=CODE')}"


def _initial(word: object) -> str:
    return str(word or " ")[0].upper()


def _series_or_future(contract: Line) -> str:
    return str(contract["instrument"]).partition(" ")[0]
