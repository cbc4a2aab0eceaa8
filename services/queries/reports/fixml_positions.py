"""Large traders as FIXML position reports. The layout is Limitup's own, and not the CFTC's."""

from collections import Counter
from collections.abc import AsyncIterator
from typing import cast
from xml.etree.ElementTree import Element, SubElement, tostring

from services.queries.reports import fixml
from services.queries.reports.fixml import attributes
from services.queries.reports.record import Codes
from services.queries.reports.report import Line, Lines
from services.queries.reports.sheet import Sheet

_EXCHANGE, _CLEARING_FIRM, _POSITION_ACCOUNT, _BENEFICIARY = "22", "4", "38", "32"  # each a PartyRole
_EXERCISE_STYLES = {"European": "0", "American": "1"}


async def as_position_reports(sheet: Sheet, lines: Lines, codes: Codes) -> AsyncIterator[str]:
    yield fixml.start_of(sheet)
    numbers: Counter[object] = Counter()  # by date
    async for line in lines:
        if not codes.leaves_out(line):
            numbers[day := line["trade_date"]] += 1
            yield _report(line, f"{day:%Y%m%d}-{numbers[day]}", codes)
    yield fixml.END


def _report(line: Line, number: str, codes: Codes) -> str:
    member = str(line["member"])
    account = codes.account.get(f"{member}/{line['account']}", line["account"])
    report = Element("PosRpt", attributes(RptID=number, BizDt=line["trade_date"], Acct=account))
    parties = {
        _EXCHANGE: codes.exchange or line["exchange_code"],
        _CLEARING_FIRM: codes.firm.get(member, member),
        _POSITION_ACCOUNT: account,
        _BENEFICIARY: line["owner"],
    }
    for role, name in parties.items():
        if name:
            SubElement(report, "Pty", attributes(ID=name, Src=fixml.PROPRIETARY_CODE, R=role))
    style = attributes(ExerStyle=_EXERCISE_STYLES.get(str(line.get("style"))))
    SubElement(report, "Instrmt", _instrument(line, codes) | style)
    if underlying := cast(Line | None, line.get("exercises_into")):
        SubElement(SubElement(report, "PosUnd"), "Undly", _instrument(underlying, codes))
    SubElement(report, "Qty", attributes(Typ="FIN", Long=line["long"], Short=line["short"]))
    return tostring(report, encoding="unicode") + "\n"


def _instrument(contract: Line, codes: Codes) -> dict[str, str]:
    return fixml.instrument(contract) | attributes(Sym=codes.of_commodity(contract))
