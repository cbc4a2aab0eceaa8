"""CBOT 3407.01: the Pit Committee may set the crush value, with a written basis and two signatures."""

from datetime import date

from domain.market import Market
from domain.messages import Command, Instrument, Name, Prose, Refusal
from domain.options.crush import by_committee
from domain.options.expiry import finish_expiry
from domain.options.pit import CommitteeMemberAppointed, CommitteeMemberRemoved, CrushValueSigned
from domain.options.series import OptionSeries
from domain.prices import PriceText, price_of
from domain.rulebook.instruments import product_in
from domain.settlement.settling import is_disrupted_so_far


class AppointCommitteeMember(Command, tag="appoint_committee_member", kw_only=True):
    name: Name


class RemoveCommitteeMember(Command, tag="remove_committee_member", kw_only=True):
    name: Name


class SetCrushValue(Command, tag="set_crush_value", kw_only=True):
    instrument: Instrument
    value: PriceText
    basis: Prose
    by: Name


class SignCrushValue(Command, tag="sign_crush_value", kw_only=True):
    instrument: Instrument
    by: Name
    expected_value: PriceText | None = None  # the one that was read; another may since have replaced it


def appoint_committee_member(market: Market, command: AppointCommitteeMember) -> None:
    if command.name.casefold() in map(str.casefold, market.pit.committee):
        raise Refusal("already_exists", f"{command.name} is already on the Pit Committee")
    market.record(CommitteeMemberAppointed(name=command.name))


def remove_committee_member(market: Market, command: RemoveCommitteeMember) -> None:
    """What they have signed stays signed."""
    if command.name not in market.pit.committee:
        raise Refusal("unknown_member", f"{command.name} is not on the Pit Committee")
    market.record(CommitteeMemberRemoved(name=command.name))


def set_crush_value(market: Market, command: SetCrushValue) -> None:
    """The first signature. It replaces any earlier proposal, but an agreed value holds until this one is."""
    _check_on_committee(market, command.by)
    day = date_to_value(market, command.instrument)
    _sign(market, command.instrument, day, command.value, command.basis, (command.by,))


def sign_crush_value(market: Market, command: SignCrushValue) -> None:
    """The value holds from the day's end. An expiry that is waiting for it finishes now."""
    _check_on_committee(market, command.by)
    day, proposal = date_to_value(market, command.instrument), market.pit.proposals.get(command.instrument)
    if not proposal or proposal.trade_date != day:
        raise Refusal(
            "nothing_to_sign", f"No value has been set for {command.instrument} on {day}; see set_crush_value"
        )
    if command.expected_value not in (None, proposal.value):
        raise Refusal(
            "not_as_expected",
            f"The proposal for {command.instrument} is {proposal.value}, and not {command.expected_value}",
        )
    if command.by.casefold() in map(str.casefold, proposal.signed_by):
        raise Refusal(
            "not_authorised", f"{command.by} has already signed; another member of the committee must"
        )
    _sign(market, command.instrument, day, proposal.value, proposal.basis, (*proposal.signed_by, command.by))


def _sign(
    market: Market, instrument: str, day: date, value: PriceText, basis: str, signed_by: tuple[str, ...]
) -> None:
    product = market.products[product_in(instrument)]
    agreed = len(signed_by) >= product.spec.signatures
    market.record(
        CrushValueSigned(
            instrument=instrument,
            trade_date=day,
            value=value,
            basis=basis,
            signed_by=signed_by,
            agreed=agreed,
        )
    )
    waiting = [
        series
        for series in _waiting_on(market, instrument)
        if series.waiting and series.waiting.trade_date == day
    ]
    if agreed and waiting and (first := waiting[0].waiting):
        market.record(
            by_committee(market, product, instrument, market.pit.agreed[instrument], first.components)
        )
        for series in waiting:
            finish_expiry(market, series, price_of(value))


def _waiting_on(market: Market, instrument: str) -> list[OptionSeries]:
    return [series for series in market.series.values() if series.waiting and series.underlying == instrument]


def date_to_value(market: Market, instrument: str) -> date:
    """The trade date that the committee may value: a waiting expiry's, or today if the formula fails."""
    dates = [series.waiting.trade_date for series in _waiting_on(market, instrument) if series.waiting]
    if not dates:
        market.book(instrument)
    product = market.products[product_in(instrument)]
    if product.spec.kind != "crush":
        raise Refusal("unknown_instrument", f"{instrument} is not a crush spread")
    if dates:
        return min(dates)
    if not any(
        is_disrupted_so_far(market, market.books[leg]) for leg in market.books[instrument].contract.legs
    ):
        rule = product.rule("formula")
        raise Refusal(
            "not_authorised",
            f"The formula values {instrument}; the committee may set another value only when a component's "
            f"settlement is unavailable or it has closed at the limit ({rule})",
            rule,
        )
    return market.venue.trade_date


def _check_on_committee(market: Market, name: str) -> None:
    if name not in market.pit.committee:
        raise Refusal("not_authorised", f"{name} is not on the Pit Committee; see appoint_committee_member")
