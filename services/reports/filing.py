"""The filing for one amendment, for the exchange's secretary to check and sign."""

import re
from collections.abc import Callable, Iterator
from html import escape

from domain.market import Market
from domain.rulebook.amendment import Amendment, Procedure
from domain.rulebook.calendar import DAY
from services.reports.page import PAGE_END, page_start
from services.reports.redline import Mark, Passage, redline

_PROCEDURES: dict[Procedure, str] = {
    "self_certification": "Self-certification, under Commission Regulation 40.6(a)",
    "weekly_notification": "Weekly notification of rule changes, under Commission Regulation 40.6",
    "approval": "Request for approval, under Commission Regulation 40.5",
}
_CERTIFICATION = (
    "The Exchange certifies that this amendment complies with the Commodity Exchange Act and the Commission's "
    "regulations under it."
)
_SIGNATURE = "Signed: ____________________"
_KEY = "Additions are in bold, and deletions are struck through."
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|~&#!]")


def as_markdown(market: Market, amendment: Amendment, opposing_views: str | None) -> str:
    def plain(text: str) -> str:
        return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text)

    blocks = [f"# Rule filing {plain(amendment.reference)}"]
    blocks += [
        "\n".join(
            f"- {name}: {plain(text)}" for name, text in _particulars(market, amendment, opposing_views)
        )
    ]
    blocks += [_CERTIFICATION, _SIGNATURE, "## The rule", _KEY]
    for passage in redline(market, amendment):
        marks: dict[Mark, str] = {"kept": "{}", "struck": "~~{}~~", "added": "**{}**"}
        blocks += [f"### {plain(passage.products)}: {plain(passage.heading)}", _marked(passage, marks, plain)]
    return "\n\n".join(blocks) + "\n"


def as_page(market: Market, amendment: Amendment, opposing_views: str | None) -> str:
    title = f"Rule filing {amendment.reference}"
    blocks = [f"<h1>{escape(title)}</h1>"]
    blocks += [
        f"<p><em>{name}:</em> {escape(text)}</p>"
        for name, text in _particulars(market, amendment, opposing_views)
    ]
    blocks += [
        f"<p>{escape(_CERTIFICATION)}</p>",
        f"<p>{_SIGNATURE}</p>",
        "<h2>The rule</h2>",
        f"<p class=note>{_KEY}</p>",
    ]
    for passage in redline(market, amendment):
        marks: dict[Mark, str] = {"kept": "{}", "struck": "<del>{}</del>", "added": "<ins>{}</ins>"}
        blocks += [
            f"<h3>{escape(passage.products)}: {escape(passage.heading)}</h3>",
            f"<p>{_marked(passage, marks, escape)}</p>",
        ]
    return page_start(title) + "\n".join(blocks) + "\n" + PAGE_END


def _marked(passage: Passage, marks: dict[Mark, str], inert: Callable[[str], str]) -> str:
    """A space stays outside the marks, where Markdown needs it."""
    pieces, last = [], None
    for mark, text in passage.runs:
        space = " " * (text.startswith(" ") or (last, mark) == ("struck", "added"))
        pieces.append(space + marks[mark].format(inert(text.strip())))
        last = mark
    return "".join(pieces).strip()


def _particulars(
    market: Market, amendment: Amendment, opposing_views: str | None
) -> Iterator[tuple[str, str]]:
    yield "Reference", amendment.reference
    yield "Date", str(amendment.proposed or "not recorded")
    yield "Procedure", _PROCEDURES[amendment.procedure]
    yield "Summary", amendment.summary
    yield "Implementation", _implementation(market, amendment)
    yield "Opposing views", opposing_views or "None are recorded"


def _implementation(market: Market, amendment: Amendment) -> str:
    if amendment.status == "withdrawn":
        return "None: the amendment has been withdrawn"
    if amendment.status == "pending" or amendment.effective is None:
        return "After the Commission's approval" + f"; intended for {amendment.effective}" * bool(
            amendment.effective
        )
    first = amendment.first_trade_date or market.venue.calendar.business_day_after(amendment.effective - DAY)
    return f"{amendment.effective}" + f"; the first trade date is {first}" * (first != amendment.effective)
