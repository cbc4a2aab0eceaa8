"""Trades as FIXML trade capture reports: one for each trade, and one more for its bust or repricing."""

from collections.abc import AsyncIterator
from xml.etree.ElementTree import Element, SubElement, tostring

from services.reports.formats import Lines, Sheet
from services.reports.report import Line

_NEW, _CANCEL, _REPLACE = "0", "1", "2"  # TradeReportTransType
_CLEARING_FIRM, _ENTERING_TRADER = "4", "36"  # PartyRole
_PROPRIETARY_CODE = "D"


async def as_fixml(sheet: Sheet, lines: Lines) -> AsyncIterator[str]:
    span = sheet.span
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield f"<!-- {'PROVISIONAL. ' * span.provisional}{sheet.period}. Head hash at seq {span.until}: {span.head} -->\n"
    yield '<FIXML xmlns="http://www.fixprotocol.org/FIXML-5-0-SP2" v="FIX.5.0SP2">\n<Batch>\n'
    async for line in lines:
        number, legs = line["trade_id"], line.get("printed_legs")
        yield _report(
            line, line["printed_price"], legs, RptID=number, TransTyp=_NEW, ExecTyp="F", TxnTm=line["time"]
        )
        correction = {"RptID": f"{number}-1", "RptRefID": number, "TxnTm": line.get("corrected_at")}
        if line.get("correction") == "busted":
            yield _report(line, line["printed_price"], legs, **correction, TransTyp=_CANCEL, ExecTyp="H")
        elif line.get("correction") == "repriced":
            yield _report(
                line, line["price"], line.get("final_legs"), **correction, TransTyp=_REPLACE, ExecTyp="G"
            )
    yield "</Batch>\n</FIXML>\n"


def _report(line: Line, price: object, legs: object, **identity: object) -> str:
    quantity, day = line["printed_quantity"], line["trade_date"]
    report = Element(
        "TrdCaptRpt",
        _attributes(**identity, TrdID=line["trade_id"], LastQty=quantity, LastPx=price, TrdDt=day),
    )
    instrument = _attributes(
        Sym=line["product"],
        ID=line["instrument"],
        Src="8",  # the exchange's symbol
        SecTyp="MLEG" if legs else "OOF" if line["put_call"] else "FUT",
        MMY=str(line["month"]).replace("-", ""),
        StrkPx=line["strike"],
        PutCall={"put": 0, "call": 1}.get(str(line["put_call"])),
    )
    SubElement(report, "Instrmt", instrument)
    for leg in legs if isinstance(legs, tuple) else ():
        element = SubElement(report, "TrdLeg", _attributes(Qty=abs(leg.quantity), LastPx=leg.price))
        SubElement(element, "Leg", _attributes(ID=leg.instrument, Src="8", Side=1 if leg.quantity > 0 else 2))
    for code, side in enumerate(("buy", "sell"), 1):
        _add_side(report, line, side, code)
    return tostring(report, encoding="unicode") + "\n"


def _add_side(report: Element, line: Line, side: str, code: int) -> None:
    aggressor = line["aggressor"] and ("Y" if line["aggressor"] == side else "N")
    attributes = _attributes(
        Side=code, Acct=line[f"{side}_account"], CustCpcty=line[f"{side}_cti"], AgrsrInd=aggressor
    )
    element = SubElement(report, "RptSide", attributes)
    for role, name in (
        (_CLEARING_FIRM, line[f"{side}_member"]),
        (_ENTERING_TRADER, line[f"{side}_operator"]),
    ):
        if name:
            SubElement(element, "Pty", _attributes(ID=name, Src=_PROPRIETARY_CODE, R=role))
    capacity = "A" if line[f"{side}_capacity"] == "customer" else "P"
    SubElement(element, "TrdRptOrdDetl", _attributes(ClOrdID=line[f"{side}_order"], Cpcty=capacity))


def _attributes(**values: object) -> dict[str, str]:
    return {name: str(value) for name, value in values.items() if value is not None}
