"""The events of the trading day, of limits, of error trades and of options, each in a few words."""

from domain.clearing.events import (
    DeliveryAssigned,
    DeliveryTendered,
    ExerciseDeclined,
    ExerciseNoticed,
    HolderEvent,
    Line,
    OptionDelivered,
    OptionExercised,
    PositionsMarked,
    PositionTransferred,
    TradesCleared,
)
from domain.clearing.positions import Holder
from domain.error_trades.events import TradeDecided
from domain.market import Message
from domain.matching.auction import AuctionHeld
from domain.matching.display import CrushQuoted, IndicativePrice
from domain.matching.events import ContractExpired
from domain.matching.pauses import BookPaused, BookResumed
from domain.matching.windows import CommandQueued
from domain.messages import type_of
from domain.options.pit import (
    CommitteeMemberAppointed,
    CommitteeMemberRemoved,
    CrushValued,
    CrushValueSigned,
    CrushValueUnavailable,
)
from domain.options.series import ExpiryWaiting, SeriesExpired, SeriesListed, StrikesListed
from domain.rulebook.amendment import AmendmentEffective, AmendmentProposed
from domain.rulebook.money import sum_in_words
from domain.rulebook.product import ProductDefined, TermsAmended
from domain.rulebook.terms import written
from domain.sessions.early_close import EarlyCloseSet
from domain.sessions.phases import ContractClosed, PhaseChanged
from domain.settlement.events import ContractSettled, SettlementStated, SettlementUnavailable
from domain.times import clock_in_words
from domain.venue.events import SystemMessage, TradeDateBegan
from services.queries.wording.limit_events import limit_words_for
from services.queries.wording.listing_events import listing_words_for
from services.queries.wording.phrases import legs_in_words


def rule_words_for(e: Message) -> str | None:
    return (
        _of_the_rulebook(e) or _of_the_day(e) or limit_words_for(e) or _of_options(e) or listing_words_for(e)
    )


def _who(e: Line | HolderEvent | Holder) -> str:
    return (
        f"{e.member}{f'/{e.account}' * (e.account != e.member)}{' (customer)' * (e.capacity == 'customer')}"
    )


def _held(quantity: int) -> str:
    return f"{'long' if quantity > 0 else 'short'} {abs(quantity)}" if quantity else "flat"


def marks_in_words(e: PositionsMarked, currency: str) -> str:
    lines = ", ".join(
        f"{_who(p)} {_held(p.quantity)} ({sum_in_words(p.variation, currency)})" for p in e.positions[:4]
    )
    more = ", ..." * (len(e.positions) > 4)
    return f"{e.instrument}  at {e.price}, open interest {e.open_interest}: {lines}{more}"


def delivery_in_words(e: DeliveryAssigned, currency: str) -> str:
    return (
        f"{e.instrument}  {_who(e.short)} delivers {e.quantity} to {_who(e.long)} at {e.price}, "
        f"for {sum_in_words(e.invoice, currency)}"
    )


def _of_the_rulebook(e: Message) -> str | None:
    match e:
        case ProductDefined():
            return f"{e.product}  {e.terms.get('name', 'product')}, tick {e.terms['tick']}"
        case AmendmentProposed():
            when = f", effective {e.effective}" if e.effective else ""
            return f"{e.id} ({e.procedure.replace('_', ' ')}{when}): {e.summary}"
        case AmendmentEffective():
            return f"{e.id} from {e.trade_date}, making rulebook version {e.rulebook_version}"
        case TermsAmended():
            changes = "; ".join(
                f"{term} {written(value)}" for term, value in e.changes.items() if term != "sources"
            )
            return f"{e.product}  by {e.amendment}: {changes}"
    return None


def _of_the_day(e: Message) -> str | None:
    match e:
        case TradeDateBegan():
            return f"{e.trade_date:%A} {e.trade_date}"
        case PhaseChanged():
            return f"{e.product}  {e.phase.replace('_', '-')}"
        case EarlyCloseSet():
            return f"{e.product}  closes at {clock_in_words(e.time)} on {e.date}"
        case ContractClosed():
            return f"{e.instrument}  has reached its last trading time"
        case SystemMessage():
            return e.text
        case CommandQueued():
            return f"{e.instrument}  {type_of(e.queued)} {e.member}/{e.id}"
        case IndicativePrice():
            return f"{e.instrument}  {f'{e.quantity} at {e.price}' if e.price else 'none'}"
        case AuctionHeld():
            return f"{e.instrument}  {e.quantity} at {e.price}"
        case BookPaused():
            work = "an auction" if e.unfinished.auction else "more orders than one slice may take"
            return f"{e.instrument}  works through {work}; it takes only cancels meanwhile"
        case BookResumed():
            return e.instrument
        case ContractSettled():
            remarks = [e.basis.replace("_", " "), *["nominal"] * e.nominal, f"volume {e.volume}"]
            remarks += [f"closed limit {e.limit_close}"] * (e.limit_close != "none")
            return f"{e.instrument}  {e.price} for {e.trade_date} ({', '.join(remarks)})"
        case SettlementStated():
            remarks = [
                e.price or "unavailable",
                *[f"high {e.high}"] * bool(e.high),
                *[f"low {e.low}"] * bool(e.low),
            ]
            remarks += [f"closed limit {e.limit_close}"] * (e.limit_close in ("bid", "offer"))
            return f"{e.instrument}  {', '.join(remarks)}"
        case SettlementUnavailable():
            return f"{e.instrument}  for {e.trade_date}"
        case ContractExpired():
            return f"{e.instrument}  its last trading day was {e.trade_date}"
        case TradeDecided():
            repriced = f", now {e.new_price}" if e.new_price else ""
            why = (
                f"at staff's discretion: {e.reason}"
                if e.discretionary
                else f"range {e.range_low or 'any'} to {e.range_high or 'any'}"
            )
            return f"{e.instrument}  #{e.trade_id} at {e.original_price}{repriced} ({why}; {e.rule})"
        case TradesCleared():
            return f"{e.instrument}  {sum(line.bought for line in e.accounts)} traded"
        case PositionTransferred():
            parties = f"from {_who(e.giver)} to {_who(e.taker)}"
            return f"{e.instrument}  {_held(e.quantity)} {parties} at {e.price}: {e.reason}"
        case DeliveryTendered():
            return f"{e.instrument}  {_who(e)} will deliver {e.quantity} at the end of {e.trade_date}"
    return None


def _of_options(e: Message) -> str | None:
    match e:
        case SeriesListed():
            return f"{e.series}  on {e.underlying}, last trading day {e.last_trade_date or 'none'}"
        case StrikesListed():
            return f"{e.series}  {' '.join(e.strikes)}"
        case SeriesExpired():
            return f"{e.series}  its last trading day was {e.trade_date}"
        case ExerciseNoticed():
            return f"{e.instrument}  {_who(e)} will exercise {e.quantity} at the end of {e.trade_date}"
        case ExerciseDeclined():
            return f"{e.instrument}  {_who(e)} declines automatic exercise of {e.quantity}"
        case OptionDelivered():
            does = f"is assigned {e.quantity}"
            if isinstance(e, OptionExercised):
                does = f"exercises {e.quantity} {'automatically' if e.automatic else 'by notice'}"
            return f"{e.instrument}  {_who(e)} {does}: {legs_in_words(e.legs) or f'in cash, at {e.payout}'}"
        case CrushQuoted():
            return f"{e.instrument}  last bid {e.bid or 'none'}, last offer {e.ask or 'none'}"
        case CommitteeMemberAppointed() | CommitteeMemberRemoved():
            return e.name
        case CrushValued():
            return f"{e.instrument}  {e.value} for {e.trade_date}, by the {e.basis} ({e.rule})"
        case CrushValueSigned():
            signed = f"signed by {' and '.join(e.signed_by)}{'' if e.agreed else ' so far'}"
            return f"{e.instrument}  {e.value} for {e.trade_date}, {signed}: {e.basis}"
        case CrushValueUnavailable():
            return f"{e.instrument}  {e.reason}"
        case ExpiryWaiting():
            return f"{e.series}  {e.reason}"
    return None
