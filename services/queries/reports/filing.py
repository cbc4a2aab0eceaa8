"""The filing for one amendment, for the exchange's secretary to check and sign."""

import re
from collections.abc import Callable, Iterator, Sequence
from html import escape
from typing import Literal, NamedTuple

from domain.market import Market
from domain.rulebook.amendment import Amendment, Procedure
from domain.rulebook.calendar import DAY
from services.queries.reports.page import PAGE_END, page_start
from services.queries.reports.redline import Mark, Passage, redline

OrganisationType = Literal["dcm", "dco", "sef", "sdr"]

_ORGANISATION_TYPES: dict[OrganisationType, str] = {  # Part 40, Appendix D
    "dcm": "Designated contract market (DCM)",
    "dco": "Derivatives clearing organization (DCO)",
    "sef": "Swap execution facility (SEF)",
    "sdr": "Swap data repository (SDR)",
}
_PROCEDURES: dict[Procedure, str] = {
    "self_certification": "Self-certification, under Commission Regulation 40.6(a)",
    "weekly_notification": "Weekly notification of rule changes, under Commission Regulation 40.6",
    "approval": "Request for approval, under Commission Regulation 40.5",
}
_CERTIFICATION = (
    "The Exchange certifies that this amendment complies with the Commodity Exchange Act "
    "and the Commission's regulations under it."
)
_POSTED = (
    "The Exchange certifies that, on filing this submission, it posted a copy of it and a notice of {} on "
    "its website{}."
)
_NOTICES: dict[Procedure, tuple[str, str]] = {
    "self_certification": (
        "pending certification with the Commission",
        ", as Regulation 40.6(a)(2) requires",
    ),
    "approval": ("its request for the Commission's approval", ""),
}
_BLANK = "____________________"
_SIGNATURE = f"Signed: {_BLANK}"
_KEY = "Additions are in bold, and deletions are struck through."
_NO_CHANGE = "The amendment leaves every term as it is."
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|~&#!]")
_MARKDOWN_MARKS: dict[Mark, str] = {"kept": "{}", "struck": "~~{}~~", "added": "**{}**"}
_HTML_MARKS: dict[Mark, str] = {"kept": "{}", "struck": "<del>{}</del>", "added": "<ins>{}</ins>"}


class Cover(NamedTuple):
    """What a filing says besides the amendment."""

    opposing_views: str | None = None
    organisation: str | None = None
    organisation_type: OrganisationType = "dcm"


def as_markdown(market: Market, amendment: Amendment, cover: Cover, warnings: Sequence[str] = ()) -> str:
    particulars = _particulars(market, amendment, cover)
    passages = redline(market, amendment)
    blocks = [
        f"# Rule filing {_plain(amendment.reference)}",
        *(f"> Warning: {_plain(text)}" for text in warnings),
        "\n".join(f"- {name}: {text if text == _BLANK else _plain(text)}" for name, text in particulars),
        *_certifications(amendment),
        _SIGNATURE,
        "## The rule",
        _KEY if passages else _NO_CHANGE,
    ]
    for passage in passages:
        blocks += [f"### {_plain(passage.title)}", _marked(passage, _MARKDOWN_MARKS, _plain)]
    return "\n\n".join(blocks) + "\n"


def as_page(market: Market, amendment: Amendment, cover: Cover, warnings: Sequence[str] = ()) -> str:
    title = f"Rule filing {amendment.reference}"
    particulars = _particulars(market, amendment, cover)
    passages = redline(market, amendment)
    blocks = [
        f"<h1>{escape(title)}</h1>",
        *(f"<p class=warning>Warning: {escape(text)}</p>" for text in warnings),
        "<dl>",
        *(f"<dt>{name}</dt><dd>{escape(text)}</dd>" for name, text in particulars),
        "</dl>",
        *(f"<p>{escape(text)}</p>" for text in _certifications(amendment)),
        f"<p class=signature>{_SIGNATURE}</p>",
        "<h2>The rule</h2>",
        f"<p class=note>{_KEY if passages else _NO_CHANGE}</p>",
    ]
    for passage in passages:
        blocks += [f"<h3>{escape(passage.title)}</h3>", f"<p>{_marked(passage, _HTML_MARKS, escape)}</p>"]
    return page_start(title) + "\n".join(blocks) + "\n" + PAGE_END


def _plain(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text)


def _marked(passage: Passage, marks: dict[Mark, str], inert: Callable[[str], str]) -> str:
    """Markdown may overlook a mark that has a space just inside it, or a word just outside."""
    marked, last = "", "kept"
    for mark, text in passage.runs:
        apart = text[0].isalnum() if mark == "kept" else last != "kept" or marked[-1:].isalnum()
        if apart or text.startswith(" "):
            marked += " "
        marked += marks[mark].format(inert(text.strip()))
        last = mark
    return marked.strip()


def _certifications(amendment: Amendment) -> Iterator[str]:
    yield _CERTIFICATION
    if notice := _NOTICES.get(amendment.procedure):
        yield _POSTED.format(*notice)


def _particulars(market: Market, amendment: Amendment, cover: Cover) -> Iterator[tuple[str, str]]:
    yield "Organisation", cover.organisation or _BLANK
    yield "Type of organisation", _ORGANISATION_TYPES[cover.organisation_type]
    yield "Reference", amendment.reference
    yield "Date", str(amendment.proposed or "not recorded")
    yield "Procedure", _PROCEDURES[amendment.procedure]
    yield "Summary", amendment.summary
    yield "Implementation", _implementation(market, amendment)
    yield "Opposing views", cover.opposing_views or "None are recorded"


def _implementation(market: Market, amendment: Amendment) -> str:
    if amendment.status == "withdrawn":
        return "None: the amendment has been withdrawn"
    effective = amendment.effective
    if effective is None:
        return "After the Commission's approval"
    if amendment.status == "pending":
        return f"After the Commission's approval; intended for {effective}"
    first = amendment.first_trade_date or market.venue.calendar.business_day_after(effective - DAY)
    return str(effective) if first == effective else f"{effective}; the first trade date is {first}"
