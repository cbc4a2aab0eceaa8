"""17 CFR 38.158: an investigation is opened, its findings are noted, and it is closed with a reason."""

from datetime import date

from domain.cases.events import CaseClosed, CaseNoted, CaseOpened, CaseOutcome, Pattern
from domain.market import Market
from domain.messages import Command, Instrument, Name, Prose, Refusal
from domain.rulebook.instruments import product_in


class OpenCase(Command, tag="open_case", kw_only=True):
    """It names an alert, which the writer cannot check: alerts are worked out on the read side."""

    trade_date: date | None = None  # by default, the current one
    pattern: Pattern
    subject: Name  # the alert's member
    instrument: Instrument
    note: Prose | None = None


class NoteCase(Command, tag="note_case", kw_only=True):
    case_id: int
    note: Prose


class CloseCase(Command, tag="close_case", kw_only=True):
    case_id: int
    outcome: CaseOutcome
    note: Prose


def open_case(market: Market, command: OpenCase) -> None:
    today = market.venue.trade_date
    market.member(command.subject)
    market.product(product_in(command.instrument))  # the contract itself may have expired
    if command.trade_date and command.trade_date > today:
        raise Refusal(
            "bad_date", f"There is no alert for {command.trade_date} yet; the trade date is {today}"
        )
    market.record(
        CaseOpened(
            case_id=market.cases.last_id + 1 if market.cases else 1,
            by=command.sender,
            trade_date=command.trade_date or today,
            pattern=command.pattern,
            subject=command.subject,
            instrument=command.instrument,
            note=command.note,
        )
    )


def note_case(market: Market, command: NoteCase) -> None:
    _check_is_open(market, command.case_id)
    market.record(CaseNoted(case_id=command.case_id, by=command.sender, note=command.note))


def close_case(market: Market, command: CloseCase) -> None:
    _check_is_open(market, command.case_id)
    market.record(
        CaseClosed(case_id=command.case_id, by=command.sender, outcome=command.outcome, note=command.note)
    )


def _check_is_open(market: Market, case_id: int) -> None:
    if not market.cases or not 0 < case_id <= market.cases.last_id:
        raise Refusal("unknown_case", f"There is no case {case_id}; see open_case")
    if case_id not in market.cases.open:
        raise Refusal("case_closed", f"Case {case_id} is closed; to go on, open another")
