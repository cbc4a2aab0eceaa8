"""Trades as FIXML trade capture reports: one for each trade, and one more for its bust or repricing."""

import re
from collections.abc import AsyncIterator, Sequence
from typing import cast
from xml.etree.ElementTree import Comment, Element, SubElement, tostring

from domain.matching.tape import Leg
from domain.rulebook.money import DOLLAR
from services.queries.reports.contracts import maturity_of
from services.queries.reports.report import Line, Lines
from services.queries.reports.sheet import Sheet

# Each a TradeReportTransType, with its ExecType.
_NEW = {"TransTyp": "0", "ExecTyp": "F"}
_CANCEL = {"TransTyp": "1", "ExecTyp": "H"}
_REPLACE = {"TransTyp": "2", "ExecTyp": "G"}
_PARTY_ROLES = {"member": "4", "operator": "36"}  # clearing firm, and entering trader
_SIDES = {"buy": "1", "sell": "2"}
_TRADE_TYPES = {"block": "1", "efrp": "2"}  # FIX has no one code for every EFRP, so this is the EFP's
_PUT_OR_CALL = {"put": "0", "call": "1"}
PROPRIETARY_CODE, _EXCHANGE_SYMBOL = "D", "8"
_BINARY = "3"  # an OptPayoutType
END = "</Batch>\n</FIXML>\n"


def start_of(sheet: Sheet) -> str:
    provisional = "PROVISIONAL. " if sheet.span.provisional else ""
    scope = f"{sheet.scope}. " if sheet.scope else ""
    scope = re.sub("-(?=-)", "- ", scope)  # a comment cannot hold two hyphens together
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f"<!-- {provisional}{sheet.period}. {scope}{sheet.head} -->\n"
        '<FIXML xmlns="http://www.fixprotocol.org/FIXML-5-0-SP2" v="FIX.5.0SP2">\n<Batch>\n'
    )


async def as_fixml(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    yield start_of(sheet)
    async for line in lines:
        number, price, legs = line["trade_id"], line["printed_price"], line["printed_legs"]
        yield _report(line, price, legs, RptID=number, TxnTm=line["time"], **_NEW)
        correction = {"RptID": f"{number}-1", "RptRefID": number, "TxnTm": line.get("corrected_at")}
        if line.get("correction") == "busted":
            yield _report(line, price, legs, **correction, **_CANCEL)
        elif line.get("correction") == "repriced":
            yield _report(line, line["price"], line["final_legs"], **correction, **_REPLACE)
    yield END


def _report(line: Line, price: object, legs: object, **identity: object) -> str:
    trade = attributes(
        TrdID=line["trade_id"], LastQty=line["printed_quantity"], LastPx=price, TrdDt=line["trade_date"]
    )
    trade |= attributes(TrdTyp=_TRADE_TYPES.get(str(line["off_book"])))
    report = Element("TrdCaptRpt", attributes(**identity) | trade)
    if len(currency := str(line["currency"])) != len(DOLLAR):
        report.append(Comment(f" Priced in {currency}, which does not fit the three letters of Ccy "))
    elif currency != DOLLAR:
        report.set("Ccy", currency)
    SubElement(report, "Instrmt", instrument(line))
    for leg in cast(Sequence[Leg], legs):
        side = _SIDES["buy" if leg.quantity > 0 else "sell"]
        size = abs(leg.quantity)  # FIX has deprecated Qty, which stays for those who read it
        element = SubElement(report, "TrdLeg", attributes(Qty=size, LastQty=size, LastPx=leg.price))
        SubElement(element, "Leg", attributes(ID=leg.instrument, Src=_EXCHANGE_SYMBOL, Side=side))
    report.extend(_side(line, side) for side in _SIDES)
    return tostring(report, encoding="unicode") + "\n"


def instrument(line: Line) -> dict[str, str]:
    if payout := line.get("payout"):  # FIX 5.0 SP2 has no SecurityType for an event contract
        kind = {"Desc": "Event contract", "OptPayoutTyp": _BINARY, "OptPayAmt": payout}
    else:
        kind = {"SecTyp": "MLEG" if line.get("printed_legs") else "OOF" if line["put_call"] else "FUT"}
    return attributes(
        Sym=line["product"],
        ID=line["instrument"],
        Src=_EXCHANGE_SYMBOL,
        **kind,
        MMY=maturity_of(line),
        StrkPx=line["strike"],
        PutCall=_PUT_OR_CALL.get(str(line["put_call"])),
    )


def _side(line: Line, side: str) -> Element:
    account, cti = line[f"{side}_account"], line[f"{side}_cti"]
    element = Element("RptSide", attributes(Side=_SIDES[side], Acct=account, CustCpcty=cti))
    if line["aggressor"]:
        element.set("AgrsrInd", "Y" if line["aggressor"] == side else "N")
    for who, role in _PARTY_ROLES.items():
        if name := line[f"{side}_{who}"]:
            SubElement(element, "Pty", attributes(ID=name, Src=PROPRIETARY_CODE, R=role))
    capacity = "A" if line[f"{side}_capacity"] == "customer" else "P"  # agency, or principal
    SubElement(element, "TrdRptOrdDetl", attributes(ClOrdID=line[f"{side}_order"], Cpcty=capacity))
    return element


def attributes(**values: object) -> dict[str, str]:
    return {name: str(value) for name, value in values.items() if value is not None}
