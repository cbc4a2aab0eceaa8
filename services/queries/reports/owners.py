"""17 CFR 150.4 and 150.2: who owns each account, and each owner's positions against the limits."""

from collections.abc import Iterable, Iterator

from domain.market import Market
from domain.prices import text_of
from domain.reporting.position_limits import OwnerPositions, Standing
from services.queries.history.walk import Step
from services.queries.reports.filters import Filters, Party, Subject
from services.queries.reports.report import SUBJECT, Line, Report, columns_of


class Owners(Report):
    name = "owners"
    title = "Owners of accounts (17 CFR 150.4)"
    columns = columns_of("owner member account")
    notes = ("An account that is not listed is its own owner, under the name MEMBER/ACCOUNT.",)
    filtered_by = ("member", "account")

    def finish(self, market: Market) -> Iterator[Line]:
        owners = market.venue.owners
        named = ((owner, member, account) for member in owners for account, owner in owners[member].items())
        for owner, member, account in sorted(named):
            yield {"owner": owner, "member": member, "account": account}


class PositionLimits(Report):
    name = "position-limits"
    title = "Positions against limits (17 CFR 150.2)"
    columns = columns_of("owner product scope future >net >limit >percent_used over exempt accounts rule")
    notes = (
        "Net is over all the owner's accounts, with minis in proportion and options at their delta.",
        "Positions are as they stood before the day's end. Only products that have a limit are shown.",
    )
    filtered_by = ("member", "account")

    def __init__(self, market: Market, filters: Filters) -> None:
        self._ends = market.venue.calendar.end_of(market.venue.trade_date) if market.seq else None
        self._lines: list[Line] | None = None

    def see(self, step: Step) -> Iterable[Line]:
        market = step.market
        if self._ends is None and market.seq:
            self._ends = market.venue.calendar.end_of(market.venue.trade_date)
        # Once the day's end has begun, a trade may be both among today's and in the cleared positions.
        if self._lines is None and step.event.at == self._ends:
            self._lines = _lines(market)
        return ()

    def finish(self, market: Market) -> list[Line]:
        return _lines(market) if self._lines is None else self._lines


def _lines(market: Market) -> list[Line]:
    """Those nearest a limit, or furthest over it, come first."""
    positions = OwnerPositions(market)
    accounts = positions.accounts()
    standings = (each for owner, product in accounts for each in positions.standings(owner, product))
    in_order = sorted(standings, key=lambda s: (-abs(s.net) // s.limit, s.owner, s.product, s.future or ""))
    return [_line(each, accounts[each.owner, each.product]) for each in in_order]


def _line(standing: Standing, accounts: list[tuple[str, str]]) -> Line:
    tenths = -(-abs(standing.net) // (standing.limit * 10**6))  # of a percent; up, so a breach is above 100
    return {
        "owner": standing.owner,
        "product": standing.product,
        "scope": standing.scope,
        "future": standing.future,
        "net": text_of(standing.net),
        "limit": standing.limit,
        "percent_used": f"{tenths // 10}.{tenths % 10}",
        "over": standing.is_over,
        "exempt": standing.is_exempt,
        "accounts": "; ".join(f"{member}/{account}" for member, account in accounts),
        "rule": standing.rule,
        SUBJECT: Subject(tuple(Party(*each) for each in accounts), ()),
    }
