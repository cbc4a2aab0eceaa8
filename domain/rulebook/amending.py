"""Proposing, approving and withdrawing amendments, and bringing them into force."""

from datetime import date

from msgspec.structs import replace

from domain.market import Market
from domain.messages import Command, Name, Prose, Refusal
from domain.rulebook.amendment import (
    Amendment,
    AmendmentApproved,
    AmendmentEffective,
    AmendmentProposed,
    AmendmentWithdrawn,
    Procedure,
)
from domain.rulebook.calendar import DAY
from domain.rulebook.product import TermsAmended
from domain.rulebook.terms import BadTerms, Changes
from domain.rulebook.timeline import Draft, in_turn


class ProposeAmendment(Command, tag="propose_amendment", kw_only=True):
    id: Name
    procedure: Procedure
    summary: Prose
    effective: date | None = None
    changes: Changes


class ApproveAmendment(Command, tag="approve_amendment", kw_only=True):
    id: Name
    effective: date | None = None  # by default, the date that was proposed


class WithdrawAmendment(Command, tag="withdraw_amendment", kw_only=True):
    id: Name


def propose_amendment(market: Market, command: ProposeAmendment) -> None:
    if command.id in market.amendments:
        raise Refusal("duplicate_id", f"There is already an amendment {command.id}; choose another id")
    if command.effective is not None or command.procedure != "approval":
        _check_effective(market, command.effective)
    proposal = AmendmentProposed(
        id=command.id,
        procedure=command.procedure,
        summary=command.summary,
        proposed=market.venue.calendar.local(market.now).date(),
        effective=command.effective,
        changes=command.changes,
    )
    _check_outlook(market, replace(proposal.mutate(None), status="scheduled"))
    market.record(proposal)


def approve_amendment(market: Market, command: ApproveAmendment) -> None:
    amendment = _amendment(market, command.id)
    if amendment.status != "pending":
        raise Refusal("already_decided", f"{command.id} is {amendment.status}, and not waiting for approval")
    effective = _check_effective(market, command.effective or amendment.effective)
    _check_outlook(market, replace(amendment, status="scheduled", effective=effective))
    market.record(AmendmentApproved(id=command.id, effective=effective))


def withdraw_amendment(market: Market, command: WithdrawAmendment) -> None:
    amendment = _amendment(market, command.id)
    if amendment.status == "effective":
        raise Refusal(
            "too_late",
            f"{command.id} has been in force since {amendment.first_trade_date}; propose another to undo it",
        )
    if amendment.status == "withdrawn":
        raise Refusal("already_decided", f"{command.id} has already been withdrawn")
    _check_outlook(market, replace(amendment, status="withdrawn"))
    market.record(AmendmentWithdrawn(id=command.id))


def bring_into_force(market: Market) -> None:
    """Records `amendment_effective` and `terms_amended` for each amendment whose date has come."""
    for amendment in in_turn(market.amendments.values()):
        effective = amendment.effective
        if amendment.status == "scheduled" and effective and effective <= market.venue.trade_date:
            market.record(
                AmendmentEffective(
                    id=amendment.reference,
                    trade_date=market.venue.calendar.business_day_after(effective - DAY),
                    rulebook_version=market.registers.rulebook_version + 1,
                )
            )
            for symbol, changes in amendment.changes.items():
                market.record(TermsAmended(product=symbol, amendment=amendment.reference, changes=changes))


def _amendment(market: Market, reference: str) -> Amendment:
    if reference not in market.amendments:
        raise Refusal(
            "unknown_amendment", f"There is no amendment {reference}; see `limitup rulebook history`"
        )
    return market.amendments[reference]


def _check_effective(market: Market, effective: date | None) -> date:
    if effective is None:
        raise Refusal("bad_amendment", "Give the date from which it is effective")
    if effective <= (today := market.venue.trade_date):
        raise Refusal("too_late", f"An effective date must be after the trade date, {today}, not {effective}")
    return effective


def _check_outlook(market: Market, changed: Amendment) -> None:
    """Two amendments can each be sound and yet clash, so all those still to come are tried in their turn."""
    draft = Draft(
        {symbol: product.terms for symbol, product in market.products.items()},
        {symbol: product.spec for symbol, product in market.products.items()},
        market.venue.calendar.day_end,
    )
    is_new = changed.reference not in market.amendments
    for amendment in in_turn((market.amendments | {changed.reference: changed}).values()):
        market.steps += 1
        try:
            if amendment.status == "scheduled":
                market.steps += 5 * len(market.products) + 500 * len(amendment.changes)
                is_narrow = amendment is changed and is_new and not market.edition.reads_wider_terms
                draft = draft.amended(amendment.changes, by_first_edition=is_narrow)
        except BadTerms as bad:
            which = "It" if amendment is changed else f"Withdraw {amendment.reference} first. It"
            raise Refusal("bad_terms", f"{which} would leave terms invalid: {bad}") from None
