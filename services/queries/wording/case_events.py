"""A case's events, each in a few words."""

from domain.cases.events import CaseClosed, CaseNoted, CaseOpened
from domain.market import Message


def case_words_for(e: Message) -> str | None:
    match e:
        case CaseOpened():
            alert = f"{e.pattern}, {e.subject}, {e.instrument}, {e.trade_date}"
            return f"case {e.case_id} ({alert}), by {e.by}{f': {e.note}' if e.note else ''}"
        case CaseNoted():
            return f"case {e.case_id}, by {e.by}: {e.note}"
        case CaseClosed():
            return f"case {e.case_id}, {e.outcome.replace('_', ' ')}, by {e.by}: {e.note}"
    return None
