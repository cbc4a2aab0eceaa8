"""The demo's fees, margin rates and deposits. All are invented."""

from collections.abc import Iterator
from datetime import date

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Capacity
from domain.messages import Command
from domain.money.amounts import CENT, Money, money_text
from domain.money.cash import Deposit, StartClearing
from domain.money.funds import funds_of
from domain.off_book.submitting import SubmitOffBook
from domain.prices import round_up, text_or_none
from domain.rulebook.amending import ProposeAmendment
from domain.rulebook.terms import Changes
from services.demo.board import OPTIONS
from services.demo.participants import BROKER, FARM, FUND, SPOOFER, TRADERS, VISITOR, draft

DOLLAR = 100 * CENT
MILLION = 10**6 * DOLLAR
LOW, TOP_UP = 10 * MILLION, 15 * MILLION  # a trader with less available than the first is sent the second
LARGEST_DEPOSIT = 10**8 * MILLION
VISITORS_FUNDS = MILLION
FARMS_FUNDS, FARMS_HEDGE = 100_000 * DOLLAR, 50  # enough for that many, but not for a limit move

_FEES = {"fee": "$0.60", "resting_fee": "-$0.10"}
_SCANS = {"ZC": 1500, "ZW": 2500, "ZS": 3000, "ZM": 2000, "ZL": 1500, "ZN": 1200, "SOM": 8000}
_MARGIN = {"initial_ratio": "110%", "volatility_scan": "25%", "short_option_minimum": "$25"}


def rates(effective: date) -> Command:
    changes: Changes = {symbol: {**_FEES} for symbol in (*_SCANS, *OPTIONS)}
    changes["SOM"] = {}  # a crush pays its legs' fees
    for symbol, scan in _SCANS.items():
        changes[symbol] |= {"price_scan": f"${scan}", "calendar_charge": f"${scan // 10}", **_MARGIN}
    changes["ZM"]["margin_offsets"] = ["11 against 10 ZS at 70%"]
    changes["ZL"]["margin_offsets"] = ["9 against 10 ZS at 60%"]
    summary = "Sets fees and margin rates, which are the demo's own"
    return draft(
        ProposeAmendment,
        id="DEMO-RATES",
        procedure="self_certification",
        summary=summary,
        effective=effective,
        changes=changes,
    )


def start(market: Market) -> Iterator[Command]:
    yield draft(StartClearing, currency="USD")
    yield _deposit(market, VISITOR, "member", VISITORS_FUNDS)
    yield _deposit(market, VISITOR, "customer", VISITORS_FUNDS)
    yield _deposit(market, FARM, "member", FARMS_FUNDS)
    yield _deposit(market, SPOOFER, "member", LOW)
    yield from top_up(market)


def top_up(market: Market) -> Iterator[Command]:
    """Deposits for any trader that is short of funds, whatever staff do to the rates."""
    for member in TRADERS if market.ledger else ():
        capacity: Capacity = "customer" if member == BROKER else "member"
        if (available := funds_of(market).cash(member, capacity).available()) < LOW:
            amount = round_up(LOW + TOP_UP - available, MILLION)
            yield _deposit(market, member, capacity, min(amount, LARGEST_DEPOSIT))


def hedge(market: Market, corn: OrderBook) -> Iterator[Command]:
    """The farm sells futures to the fund, against its crop."""
    agreed = {"kind": "efrp", "instrument": corn.instrument, "price": text_or_none(corn.day.reference)}
    for member, side, other in ((FARM, "sell", FUND), (FUND, "buy", FARM)):
        own = {"member": member, "id": f"o{market.seq + 1}", "side": side, "counterparty": other}
        yield draft(SubmitOffBook, **agreed, **own, quantity=FARMS_HEDGE, cti=2)


def _deposit(market: Market, member: str, capacity: Capacity, amount: Money) -> Command:
    reference = f"demo-wire-{market.seq + 1}"
    return draft(Deposit, member=member, capacity=capacity, amount=money_text(amount), reference=reference)
