"""17 CFR 150.4 and 17.00(b): who owns or controls each account."""

from typing import ClassVar

from domain.market import Market
from domain.messages import Command, Name
from domain.venue.events import VenueEvent
from domain.venue.venue import Venue


class SetAccountOwner(Command, tag="set_account_owner", kw_only=True):
    member: Name
    account: Name | None = None  # by default, the one with the member's name
    owner: Name | None = None  # with none, the account is its own owner again


class AccountOwnerSet(VenueEvent, tag="account_owner_set", kw_only=True):
    routine: ClassVar[bool] = True

    member: str
    account: str
    owner: str | None = None

    def apply(self, venue: Venue) -> None:
        accounts = venue.owners.setdefault(self.member, {})
        if self.owner is None:
            accounts.pop(self.account, None)
        else:
            accounts[self.account] = self.owner


def set_account_owner(market: Market, command: SetAccountOwner) -> None:
    """The account need not have traded yet."""
    market.member(command.member)
    account = command.account or command.member
    market.record(AccountOwnerSet(member=command.member, account=account, owner=command.owner))


def named_owner(venue: Venue, member: str, account: str) -> str | None:
    accounts = venue.owners.get(member)
    return accounts.get(account) if accounts else None


def owner_of(venue: Venue, member: str, account: str) -> str:
    """An account for which none is named is its own owner, MEMBER/ACCOUNT."""
    if named := named_owner(venue, member, account):
        return named
    if "/" in member or "\\" in member:  # so that no two accounts are written alike
        member = member.replace("\\", "\\\\").replace("/", "\\/")
    return f"{member}/{account}"
