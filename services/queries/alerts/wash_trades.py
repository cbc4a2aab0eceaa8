"""CME Rule 534: one owner on both sides of a trade."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from services.queries.alerts.activity import Deal
from services.queries.alerts.alert import Account, Alert, owner_in_words
from services.queries.alerts.thresholds import Thresholds
from services.queries.wording.phrases import counted


def wash_trades(
    instrument: str, deals: list[Deal], owner_of: Callable[[Account], str], thresholds: Thresholds
) -> Iterator[Alert]:
    """An alert for each member, with the trades that went through it."""
    by_owner: dict[str, list[Deal]] = defaultdict(list)
    for deal in deals:
        buyer, seller = deal.buyer, deal.seller
        # An order that names no account has its member's name there, even if it is a customer's.
        is_with_a_customer = buyer.is_house != seller.is_house and buyer.account == seller.account
        if (owner := owner_of(buyer.account)) == owner_of(seller.account) and not is_with_a_customer:
            by_owner[owner].append(deal)
    volume = sum(deal.quantity for deal in deals) if by_owner else 0
    for owner, own in by_owner.items():
        if len(own) < thresholds.wash_trades:
            continue
        by_member: dict[str, list[Deal]] = defaultdict(list)
        for deal in own:
            for member in {deal.buyer.account[0], deal.seller.account[0]}:
                by_member[member].append(deal)
        for member, some in by_member.items():
            accounts = {party.account for deal in some for party in (deal.buyer, deal.seller)}
            others = ", ".join(sorted({name for name, _ in accounts} - {member}))
            why = (
                f"{owner_in_words(owner)} was on both sides of {counted(len(some), 'trade')}, for "
                f"{sum(deal.quantity for deal in some):,} of the day's {counted(volume, 'contract')}"
                f"{f', with accounts at {others} too' if others else ''}."
            )
            here = {account for account in accounts if account[0] == member}
            seqs = {deal.seq for deal in some}
            yield Alert("wash_trade", instrument, owner, here, len(some), seqs, some[0].seq - 1, why)
