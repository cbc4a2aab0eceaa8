"""17 CFR 17.00(g): the 80-character large-trader record. A value that does not fit is an error, never cut."""

from collections.abc import AsyncIterator, Mapping
from datetime import date
from decimal import Decimal

from infrastructure.errors import BadInput
from services.reports import contracts
from services.reports.formats import Lines
from services.reports.report import Line


async def as_records(lines: Lines, firms: Mapping[str, str], exchange_code: str | None) -> AsyncIterator[str]:
    async for line in lines:
        try:
            yield _record(line, firms, exchange_code) + "\n"
        except ValueError as problem:
            raise BadInput(
                f"{line['member']}'s account {line['account']}, {line['instrument']}: {problem}"
            ) from None


def _record(line: Line, firms: Mapping[str, str], exchange_code: str | None) -> str:
    member, day = str(line["member"]), date.fromisoformat(str(line["trade_date"]))
    underlying = contracts.described(str(line["underlying"]), day) if line["underlying"] else {}
    if not (exchange := exchange_code or line["exchange_code"]):
        raise ValueError("the rulebook gives no exchange_code; add --exchange-code")
    return "".join(
        (
            "RP",
            _fitted(
                firms.get(member, member), 3, f"the reporting firm (give its code with --firm {member}=CODE)"
            ),
            "  ",
            _fitted(line["account"], 12, "the account", fill="0"),
            f"{day:%Y%m%d}",
            _fitted(exchange, 2, "the exchange code"),
            _initial(line["put_call"]),
            _fitted(line["product"], 5, "the commodity code"),
            _month(line["month"]),
            _strike(line) if line["strike"] else " " * 7,
            _initial(line["style"]),
            _fitted(line["long"], 7, "the long position", fill="0"),
            _fitted(line["short"], 7, "the short position", fill="0"),
            _fitted(underlying.get("product", ""), 5, "the underlying's commodity code"),
            _month(underlying.get("month")),
            "  ",  # a reserved column, and no action code, which means a new record
        )
    )


def _fitted(value: object, width: int, what: str, fill: str = "") -> str:
    text = str(value)
    if len(text) > width or not text.isascii():
        raise ValueError(f"{text!r} does not fit the {width} ASCII characters of {what}")
    return text.rjust(width, fill) if fill else text.ljust(width)


def _initial(word: object) -> str:
    return str(word or " ")[0].upper()


def _month(month: object) -> str:
    return str(month or "").replace("-", "").ljust(8)


def _strike(line: Line) -> str:
    """With as many implied decimals as the product's `strike_decimals`."""
    scaled = Decimal(str(line["strike"])).scaleb(int(str(line["strike_decimals"])))
    if scaled != int(scaled):
        raise ValueError(
            f"the strike has more than the {line['strike_decimals']} decimals of strike_decimals"
        )
    return _fitted(f"{int(scaled):07}", 7, "the strike")
