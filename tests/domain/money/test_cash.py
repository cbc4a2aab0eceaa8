import pytest

from domain.money.amounts import money_text
from infrastructure.input.fields import FieldError
from tests.domain.money.venue import GRAIN
from tests.domain.pit import Pit


def withdraw(venue, amount, **fields):
    return venue.send("withdraw", member="A", amount=amount, reference=f"out {len(venue.events)}", **fields)


def test_no_money_moves_until_clearing_starts_and_then_open_positions_are_margined(open_venue):
    venue = open_venue(clearing=False, fee="$1")
    venue.hold(2, 400)
    assert venue.send("deposit", member="A", amount=1, reference="r").refusal == "not_clearing"
    assert venue.end_day() is None
    venue.hold(1, 402)
    venue.must("start_clearing", currency="usd")
    assert venue.send("start_clearing", currency="USD").refusal == "already_exists"
    assert venue.buy("b", 1, 400).refusal == "insufficient_funds"
    venue.must("decide_error_trade", trade_id=2, outcome="bust", reason="it paid no fee, and gets none back")
    venue.must("settle", instrument="CZ24", price=401)
    settled = venue.end_day()
    assert (settled["variation"], settled["fees"], settled["maintenance_margin"]) == ("100", "0", "3500")


def test_a_rulebook_can_start_clearing(tmp_path):
    path = tmp_path / "rules.toml"
    path.write_text(
        '[clearing]\ncurrency = "EUR"\n[products.X]\ntick = 1\nallocation = "time"\npoint_value = "€5"'
    )
    assert Pit(rulebook=str(path)).events.of("clearing_started", "currency") == ["EUR"]


def test_a_log_clears_in_one_currency(open_venue):
    venue = open_venue(clearing=False)
    assert venue.send("start_clearing", currency="EUR").refusal == "bad_currency"
    venue.must("start_clearing", currency="USD")
    venue.must("define_product", product="X", terms={"tick": 1, "allocation": "time", "point_value": "€5"})
    assert venue.send("list_contract", instrument="XZ24").refusal == "bad_currency"


def test_a_reference_is_used_once_ever(venue):
    wire = {"member": "A", "amount": "0.10", "reference": "wire"}
    venue.must("deposit", **wire)
    venue.clock("2024-07-01 10:00")
    venue.restart()
    assert [venue.send(kind, **wire).refusal for kind in ("deposit", "withdraw")] == ["duplicate_id"] * 2


@pytest.mark.parametrize("amount", ["0", "-5"])
def test_an_amount_is_above_zero(venue, amount):
    assert withdraw(venue, amount).refusal == "bad_amount"


@pytest.mark.parametrize("amount", ["110-16", "1/2", "NaN", "1" * 16])
def test_an_amount_is_a_plain_decimal_and_never_read_as_a_price(venue, amount):
    with pytest.raises(FieldError, match="plain decimal"):
        withdraw(venue, amount)


def test_a_withdrawal_leaves_margin_for_open_orders_and_takes_no_credit_and_no_unsettled_gain(venue):
    venue.deposit("A", 5000)
    venue.must("set_credit_line", member="A", amount=10_000)
    venue.hold(1, 400)
    venue.buy("open", 1, 399)
    venue.mark(410)
    assert withdraw(venue, "1500.01").refusal == "insufficient_funds"
    assert withdraw(venue, "1500").of("cash_withdrawn", "balance") == ["3500"]


def test_customers_never_pay_for_the_house_nor_it_for_them(venue):
    venue.deposit("A", 100_000, capacity="customer")
    assert venue.buy("house", 1, 400).refusal == "insufficient_funds"
    assert withdraw(venue, 1).refusal == "insufficient_funds"
    venue.deposit("A", 1750)
    venue.hold(1, 400)
    venue.must("settle", instrument="CZ24", price=350)
    events = venue.clock("18:00")
    assert events.of("cash_settled", "capacity", "balance")[:2] == [
        ("customer", "100000"),
        ("member", "-750"),
    ]
    assert events.of("margin_called", "member", "capacity", "amount") == [("A", "member", "2500")]


def test_credit_does_not_meet_a_call_and_deposits_do(open_venue):
    venue = open_venue(initial_ratio="110%")
    venue.must("set_credit_line", member="A", amount=10_000)
    venue.hold(1, 400)
    assert venue.clock("18:00").of("margin_called", "amount") == ["1925"]
    venue.deposit("A", 1000)
    assert money_text(venue.market.ledger.account("A", "member").called) == "925"
    venue.deposit("A", 750)
    assert venue.clock("2024-06-12 18:00").of("margin_called") == []


def test_an_account_that_was_emptied_is_settled_once_more_and_then_not(venue):
    venue.deposit("A", 5)
    withdraw(venue, 5)
    assert venue.end_day()["balance"] == "0"
    assert venue.end_day() is None


def test_a_resting_order_earns_its_rebate_and_a_bust_returns_both_fees(open_venue):
    venue = open_venue(fee="$0.50", resting_fee="-$0.20")
    venue.deposit("A", 100_000)
    assert venue.hold(10, 400).of("trade", "buy_fee", "sell_fee") == [("5", "-2")]
    venue.hold(3, 400)
    venue.must("decide_error_trade", trade_id=1, outcome="bust", reason="a slip")
    venue.must("decide_error_trade", trade_id=2, outcome="adjust", price=401, reason="a slip")
    assert venue.clock("18:00").of("cash_settled", "fees") == ["1.5", "-0.6"]
    assert money_text(venue.market.ledger.fee_account) == "0.9"


def test_in_an_auction_nobody_was_resting(open_venue):
    venue = open_venue(fee="$1", resting_fee="$0", schedule=["09:00 pre-open", "11:00 open", "13:00 close"])
    venue.mark(400)
    assert venue.clock("11:00").of("trade", "buy_fee", "sell_fee") == [("1", "1")]


def test_a_fee_is_amended_from_its_date(open_venue):
    venue = open_venue(fee="$1")
    amendment = {"id": "1", "procedure": "self_certification", "summary": "s", "effective": "2024-06-12"}
    venue.must("propose_amendment", **amendment, changes={"C": {"fee": "$2", "price_scan": "$1000"}})
    venue.deposit("A", 2000)
    venue.hold(1, 400)
    assert venue.available() == 249
    venue.end_day()
    assert venue.available() == 999
    assert venue.hold(-1, 400).of("trade", "sell_fee") == ["2"]


@pytest.mark.parametrize(
    ("terms", "both"),
    [
        ({"fee": "$1", "resting_fee": "-$1.01"}, ("resting_fee", "fee")),
        ({"calendar_charge": "$1"}, ("calendar_charge", "price_scan")),
        ({"volatility_scan": "25%"}, ("volatility_scan", "price_scan")),
        ({"kind": "option", "underlying": "C", "price_scan": "$1"}, ("price_scan", "kind")),
        ({"price_scan": "$1", "margin_offsets": ["1 against 1 NONE at 5%"]}, ("margin_offsets", "NONE")),
        (
            {"price_scan": "$1", "calendar_charge": "$1", "limits_follow": "C"},
            ("calendar_charge", "limits_follow"),
        ),
    ],
)
def test_terms_that_make_no_sense_together_are_both_named(venue, terms, both):
    try:
        (message,) = venue.send("define_product", product="X", terms=GRAIN | terms).of(
            "command_rejected", "message"
        )
    except FieldError as error:
        message = str(error)
    assert [term for term in both if term not in message] == []
