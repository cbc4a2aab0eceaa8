"""17 CFR 17.00(g): the 80-character large-trader record. A value too wide is an error, never cut."""

from collections.abc import AsyncIterator, Mapping
from datetime import date
from decimal import Decimal

from infrastructure.errors import BadInput
from services.reports import contracts
from services.reports.report import Line, Lines


async def as_records(lines: Lines, firms: Mapping[str, str], exchange_code: str | None) -> AsyncIterator[str]:
    async for line in lines:
        try:
            yield _record(line, firms, exchange_code) + "\n"
        except ValueError as problem:
            which = f"{line['member']}'s account {line['account']}, {line['instrument']}"
            raise BadInput(f"{which}: {problem}") from None


def _record(line: Line, firms: Mapping[str, str], exchange_code: str | None) -> str:
    member, day = str(line["member"]), date.fromisoformat(str(line["trade_date"]))
    underlying = contracts.described(str(line["underlying"]), day) if "underlying" in line else {}
    fields = (
        "RP",
        _fitted(firms.get(member, member), 3, f"the reporting firm; give its code with --firm {member}=CODE"),
        "  ",
        _fitted(line["account"], 12, "the account", fill="0"),
        f"{day:%Y%m%d}",
        _exchange(exchange_code or str(line["exchange_code"])),
        _initial(line["put_call"]),
        _fitted(line["product"], 5, "the commodity code"),
        _month(line["month"]),
        _strike(line),
        _initial(line.get("style")),
        _fitted(line["long"], 7, "the long position", fill="0"),
        _fitted(line["short"], 7, "the short position", fill="0"),
        _fitted(underlying.get("product", ""), 5, "the underlying's commodity code"),
        _month(underlying.get("month")),
        "  ",  # a reserved column, and no action code, which means a new record
    )
    return "".join(fields)


def _exchange(code: str) -> str:
    if not code:
        raise ValueError("the rulebook gives no exchange_code; add --exchange-code")
    if len(code) != 2 or not code.isascii():
        raise ValueError(f"an exchange code is 2 ASCII characters, and {code!r} is not")
    return code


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
    if line["strike"] is None:
        return " " * 7
    decimals = int(str(line["strike_decimals"]))
    scaled = Decimal(str(line["strike"])).scaleb(decimals)
    if scaled != int(scaled):
        raise ValueError(f"the strike has more than the {decimals} decimals of strike_decimals")
    return _fitted(f"{int(scaled):07}", 7, "the strike")
