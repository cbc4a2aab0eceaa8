"""The views agree with what the exchange then does, and asking changes nothing."""

from decimal import Decimal
from random import Random

import pytest

from domain.matching.commands import AmendOrder
from domain.money.funds import funds_of
from infrastructure.errors import BadInput
from services.queries.explain.funds import the_funds
from services.queries.money.cash import cash_accounts
from services.queries.money.funds import funds_view, work_ahead
from services.queries.money.margin import margin_view, margined_accounts
from services.queries.money.price_moves import read_moves, supposed_calls
from services.queries.money.proposal import proposal_view, read_proposal
from services.queries.reports.filing import Cover, as_markdown
from tests.domain.money.test_funds_check import random_flow
from tests.domain.money.venue import Venue
from tests.domain.pit import Pit

CALL = "OCZ24 C400"
PRICES = {"CZ24": "402", "SX24": "1090", "CZ24-CH25": "-21", "E:RAIN": "0.5", "MCZ24": "400"}


def preview(venue, instrument, side, quantity, price=None, account=None, capacity=None):
    asked = read_proposal("A", account, capacity, instrument, side, str(quantity), price)
    return proposal_view(venue.market, asked)


def margins(venue, capacity=None):
    return [margin_view(venue.market, each) for each in margined_accounts(venue.market, "A", None, capacity)]


def calls(venue, *moves):
    return supposed_calls(venue.market, read_moves(venue.market, moves))


def test_asking_changes_no_decision_and_no_step_and_the_accounts_add_up():
    random, steps, steps_alone = Random(1), [], []

    def ask(venue):
        market, name = venue.market, random.choice(list(PRICES))
        work_ahead(market, cash_accounts(market, None), 3)
        accounts = set(funds_of(market).cash("A", "customer").accounts)
        side, account = random.choice(("buy", "sell")), random.choice(("x", "y", "never"))
        preview(venue, name, side, random.choice((1, 50)), PRICES[name], account, "customer")
        assert set(funds_of(market).cash("A", "customer").accounts) == accounts
        for cash in cash_accounts(market, "A"):
            funds = funds_view(market, cash)
            parts = [(each.initial, each.open_orders_add) for each in margins(venue, cash.capacity)]
            assert sum(map(Decimal, sum(parts, (funds.order_loss,)))) == Decimal(funds.margin)
        steps.append(market.steps)

    assert random_flow(0, ask) == random_flow(0, lambda venue: steps_alone.append(venue.market.steps))
    assert steps == steps_alone


@pytest.mark.parametrize("instrument", PRICES)
@pytest.mark.parametrize("side", ["buy", "sell"])
def test_a_preview_is_what_the_order_then_does(instrument, side):
    venue, price = Venue(fee="$1", initial_ratio="110%"), PRICES[instrument]
    venue.list("CZ24-CH25")
    venue.deposit("A", 20_000)
    venue.hold(2, 400)
    order = {"member": "A", "instrument": instrument}
    too_many = preview(venue, instrument, side, 90_000, price).refusal
    assert venue.place(side, "big", 90_000, price, **order).of("command_rejected", "message") == [too_many]
    view = preview(venue, instrument, side, 3, price)
    assert (view.refusal, venue.place(side, "a", 3, price, **order).refusal) == (None, None)
    assert venue.available() == Decimal(view.available_after)
    assert venue.place("sell" if side == "buy" else "buy", "b", 3, price, **order | {"member": "B"}).trades
    assert margins(venue) == [view.once_filled]


def test_the_working_has_each_step():
    venue = Venue()
    venue.deposit("A", 10_000)
    for position in [(3, 400), (-1, 420, "CH25"), (-1, 1100, "SX24")]:
        venue.hold(*position)
    (account,) = margins(venue)
    steps = [
        (c.commodity, c.net_delta, c.scan_risk, c.calendar_charge, c.offset_credit)
        for c in account.commodities
    ]
    assert steps == [("C", "2", "3500", "200", "1925"), ("S", "-1", "2500", "0", "1375")]
    assert account.maintenance == venue.end_day()["maintenance_margin"] == "2900"


def test_a_supposed_move_calls_for_what_settling_there_does():
    venue = Venue(fee="$1", initial_ratio="110%")
    venue.deposit("A", 8000)
    for position in [(3, 401), (5, 400, "MCZ24"), (100, "0.4", "E:RAIN")]:
        venue.hold(*position)
    (call,) = calls(venue, "c=-20 cents", "-50%").calls
    for instrument, price in {"CZ24": 381, "MCZ24": 380, "E:RAIN": "0.2"}.items():
        venue.must("settle", instrument=instrument, price=price)
    settled = venue.end_day()
    for name in ("variation", "fees", "balance", "maintenance_margin", "initial_margin"):
        assert getattr(call, name) == settled[name]
    assert venue.events.of("margin_called", "amount") == [call.amount]


def test_options_move_by_the_model_so_a_short_straddle_loses_either_way():
    venue = Venue()
    venue.deposit("A", 6000)
    for name in (CALL, "OCZ24 P400"):
        venue.list(name, 20, last_trade_date="2024-11-22")
        venue.hold(-1, 20, name)
    assert calls(venue, "C=0").calls == calls(venue, "C=0").prices == []
    for move in ("C=+150", "C=-150"):
        answer = calls(venue, move)
        call, put = (Decimal(each.price) for each in answer.prices)
        assert abs(call - put - Decimal(move[2:])) < Decimal("0.000001")  # parity
        (called,) = answer.calls
        assert Decimal(called.variation) == (40 - call - put) * 50 < -5500
        assert 1700 < Decimal(called.maintenance_margin) < 1800  # it is now nearly one future


@pytest.mark.parametrize(
    ("moves", "words"),
    [
        (["X=1"], "no product X"),
        (["OC=1"], "moves with C"),
        (["-20"], "PRODUCT=CHANGE"),
        (["C=much"], "an amount such as"),
        (["C=5000%"], "up to 999%"),
        (["C=1", "c=2"], "more than once"),
    ],
)
def test_a_bad_move_is_named(moves, words):
    with pytest.raises(BadInput, match=words):
        calls(Venue(), *moves)


def test_a_filing_words_fees_and_margin():
    venue = Venue(fee="$1")
    changes = {"C": {"price_scan": "$2000", "resting_fee": "-$0.25"}}
    venue.must("propose_amendment", id="dearer", procedure="approval", summary="s", changes=changes)
    text = as_markdown(venue.market, venue.market.amendments["dearer"], Cover()).replace("\\", "")
    assert "Outside an auction, an order that was resting receives a rebate of $0.25 instead." in text
    assert "a price move of ~~$1,750~~ **$2,000** for each contract." in text
    assert "A spread of two C against one S is credited 55% of the price risk of each leg." in text


def test_an_option_on_the_crush_moves_with_the_legs():
    pit = Pit()
    for name, price in {"ZMN07": 200, "ZLN07": 30, "ZSN07": 700, "SOMN07": 70, "OSOMN07 C70": 5}.items():
        pit.list(name, price)
    pit.trade(5)
    pit.must("start_clearing", currency="USD")
    (moved,) = calls(pit, "ZS=-100").prices  # which adds 100 to the crush
    assert (moved.instrument, 100 <= Decimal(moved.price) < 101) == ("OSOMN07 C70", True)


def test_explain_finds_the_account_of_a_refused_amendment():
    venue = Venue()
    venue.deposit("A", 2000, capacity="customer")
    venue.buy("b", 1, 400, member="A", capacity="customer", account="Ann")
    assert venue.amend("b", quantity=2).refusal == "insufficient_funds"
    command = AmendOrder(at=venue.market.now, sender="test", member="A", id="b", quantity=2)
    first, *_, last = the_funds(venue.market, "A", command)
    assert first.startswith("A's customer cash account had a balance of $2,000.00")
    assert (last.startswith("In the account Ann"), last.endswith("added $1,750.00.")) == (True, True)
