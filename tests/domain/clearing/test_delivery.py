from collections import Counter
from decimal import Decimal
from random import Random

import pytest
from msgspec.structs import replace

from domain.editions import EDITIONS, LATEST
from domain.rulebook.spec import spec_of
from domain.rulebook.terms import BadTerms
from tests.domain.clearing.desk import marks, party_of, refusal

CASH = {"tick": "0.25", "unit": "cents", "allocation": "time", "point_value": "$50", "spot_from": "2"}
PHYSICAL = CASH | {"delivery": "physical"}
CALL = "OXN07 C400"


@pytest.fixture
def open_desk(desk_on):
    """July is spot from Thursday 28 June, and ends on 6 July."""

    def open_desk(terms=PHYSICAL, day="2007-06-28", settlement="400"):
        desk = desk_on(day)
        desk.must("define_product", product="X", terms=terms)
        desk.list("XN07", settlement, last_trade_date="2007-07-06")
        return desk

    return open_desk


def list_call(desk, ends="2007-07-05"):
    terms = {"tick": "0.25", "unit": "cents", "allocation": "time", "point_value": "$50"}
    desk.must("define_product", product="OX", terms=terms | {"kind": "option", "underlying": "X"})
    desk.must("list_contract", instrument=CALL, settlement="10", last_trade_date=ends)


def deliveries(events):
    def party(event, side):
        return party_of(*(event[f"{side}_{field}"] for field in ("member", "account", "capacity")))

    return [(party(e, "short"), party(e, "long"), e["quantity"]) for e in events.of("delivery_assigned")]


def amend(desk, effective, **changes):
    fields = {"procedure": "self_certification", "summary": "x", "effective": effective}
    desk.must("propose_amendment", id=effective, changes={"X": changes}, **fields)


def test_a_tender_goes_to_the_oldest_longs_at_the_settlement_and_their_variation_is_paid(open_desk):
    desk = open_desk()
    desk.deal("C", "B", 2, "400")
    desk.end_day()
    desk.deal("A", "B", 3, "402")
    desk.tender("B", 1)
    desk.tender("B", 2)
    ended = desk.end_day(XN07="410")
    assert deliveries(ended) == [("B", "C", 2), ("B", "A", 1)]
    assert ended.of("delivery_assigned", "price", "invoice") == [("410", "41000"), ("410", "20500")]
    assert marks(ended, "XN07") == {"C": (0, "1000"), "B": (-2, "-2200"), "A": (2, "1200")}
    assert deliveries(desk.end_day()) == []


def test_with_no_spot_from_a_month_is_delivered_only_when_it_ends(open_desk):
    desk = open_desk(PHYSICAL | {"spot_from": "N/A"}, day="2007-07-05")
    desk.deal("A", "B", 2, "400")
    never = "XN07 cannot be tendered since it is never spot; it is delivered when it ends (X spot_from)"
    assert refusal(desk.tender("B", 1)) == ("too_early", never)
    assert deliveries(desk.end_day()) == []
    assert deliveries(desk.end_day()) == [("B", "A", 2)]


def test_a_tender_is_refused_before_the_month_is_spot_and_beyond_the_position(open_desk):
    desk = open_desk(day="2007-06-27")
    desk.deal("A", "B", 5, "400")
    early = "XN07 cannot be tendered until it is spot, on 2007-06-28 (X spot_from)"
    assert refusal(desk.tender("B", 1)) == ("too_early", early)
    desk.end_day()
    assert desk.tender("B", 3).types == ["delivery_tendered"]
    beyond = "B cannot tender 3 XN07: the account B is short 5, and has already tendered 3"
    assert refusal(desk.tender("B", 3)) == ("bad_quantity", beyond)
    assert [desk.tender(*each).refusal for each in (("A", 1), ("B", 0), ("B", -1))] == ["bad_quantity"] * 3
    assert desk.tender("Z", 1).refusal == "unknown_member"
    assert desk.tender("B", 1, instrument="XU07").refusal == "unknown_instrument"


def test_only_a_month_with_physical_delivery_can_be_tendered(open_desk):
    desk = open_desk()
    list_call(desk)
    desk.list_all(**{"XU07": "410", "XN07-XU07": None, "X:LOT1": "400", "ZCN07": "400"})
    reasons = [desk.tender("B", 1, instrument=n).refusal for n in (CALL, "XN07-XU07", "ZCN07", "X:LOT1")]
    assert reasons == ["not_deliverable"] * 3 + ["too_early"]


def test_the_capacity_is_needed_only_if_the_account_is_short_in_both(open_desk):
    desk = open_desk()
    desk.deal("A", "B/x/customer", 2, "400")
    assert desk.tender("B/x", 1).of("delivery_tendered", "capacity") == ["customer"]
    desk.deal("A", "B/x", 3, "400")
    both = "The account x is short 2 as customer and 3 as member; give the capacity"
    assert refusal(desk.tender("B/x", 1)) == ("capacity_required", both)


@pytest.mark.parametrize("how", ["bought back", "busted", "transferred"])
def test_a_tender_is_cut_to_what_is_still_short(open_desk, how):
    desk = open_desk()
    desk.deal("A", "B", 1, "400")
    trade = desk.deal("A", "B", 3, "400")
    desk.tender("B", 4)
    {
        "bought back": lambda: desk.deal("B", "C", 3, "400"),
        "busted": lambda: desk.correct(trade),
        "transferred": lambda: desk.transfer("B", "C", -3),
    }[how]()
    assert deliveries(desk.end_day()) == [("B", "A", 1)]


def test_a_tender_whose_only_trade_was_busted_lapses(open_desk):
    desk = open_desk()
    trade = desk.deal("A", "B", 1, "400")
    desk.tender("B", 1)
    desk.correct(trade)
    assert deliveries(desk.end_day()) == []
    desk.deal("A", "B", 1, "400")
    assert deliveries(desk.end_day()) == []


def test_what_is_open_at_the_end_is_delivered_with_tenders_first(open_desk):
    desk = open_desk(day="2007-07-06")
    desk.deal("A", "B", 2, "400")
    desk.deal("MM", "C", 3, "401")
    desk.tender("C", 1)
    ended = desk.end_day(XN07="403")
    assert deliveries(ended) == [("C", "A", 2), ("C", "MM", 1), ("B", "MM", 2)]
    closed = marks(ended, "XN07", "positions_closed_out")
    assert closed == {"A": (0, "300"), "B": (0, "-300"), "MM": (0, "300"), "C": (0, "-300")}


def test_with_no_settlement_delivery_is_at_the_last_one(open_desk):
    desk = open_desk()
    desk.deal("A", "B", 1, "404")
    desk.tender("B", 1)
    ended = desk.end_day(XN07=None)
    assert ended.of("delivery_assigned", "price") == ["400"]
    assert marks(ended, "XN07") == {"A": (0, "-200"), "B": (0, "200")}


def test_at_a_negative_price_the_invoice_is_negative(open_desk):
    desk = open_desk(PHYSICAL | {"negative_prices": True}, settlement="1")
    desk.deal("A", "B", 2, "0")
    desk.tender("B", 2)
    assert desk.end_day(XN07="-37.75").of("delivery_assigned", "price", "invoice") == [("-37.75", "-3775")]


def test_the_legs_of_spreads_are_dated_by_their_trades(open_desk):
    desk = open_desk()
    desk.list_all(**{"XU07": "410", "XN07-XU07": None})
    desk.deal("C", "B", 1, "-10")
    desk.deal("A", "B", 1, "400", "XN07")
    desk.deal("MM", "B", 1, "410", "XU07")
    desk.tender("B", 1, instrument="XN07")
    ended = desk.end_day()
    assert deliveries(ended) == [("B", "C", 1)]
    longs = {
        name: [lot["member"] for lot in lots]
        for name, lots in ended.of("trades_cleared", "instrument", "longs")
    }
    assert longs == {"XN07": ["C", "A"], "XU07": ["MM"]}


def test_a_long_from_exercise_dates_from_that_days_end(open_desk):
    desk = open_desk()
    list_call(desk)
    for buyer in ("A", "MM2"):
        desk.deal(buyer, "B", 1, "10", CALL)
    desk.exercise("MM2", 1, instrument=CALL)
    desk.deal("C", "B", 1, "400")
    desk.end_day()
    desk.exercise("A", 1, instrument=CALL)
    desk.end_day()
    desk.restart()
    desk.deal("MM", "B", 1, "400")
    desk.tender("B", 4)
    assert [long for _, long, _ in deliveries(desk.end_day())] == ["C", "MM2", "A", "MM"]


def test_futures_that_a_late_expiry_gives_after_their_end_are_delivered(open_desk):
    desk = open_desk(day="2007-07-06")
    list_call(desk, ends="2007-07-06")
    desk.deal("A", "B", 2, "10", CALL)
    desk.end_day(XN07=None)
    desk.must("set_expiry_price", instrument="OXN07", price="420", reason="x")
    assert desk.transfer("A", "C", 1).of("position_transferred", "price") == ["400"]
    assert deliveries(desk.end_day()) == [("B", "A", 1), ("B", "C", 1)]


def test_positions_from_before_an_amendment_are_the_oldest_in_the_order_that_they_were_opened(open_desk):
    desk = open_desk(CASH)
    amend(desk, "2007-06-29", delivery="physical")
    desk.deal("C", "B", 2, "400")
    desk.deal("A", "B", 2, "400")
    assert desk.end_day().of("trades_cleared", "longs") == [None]
    desk.deal("MM", "B", 1, "400")
    desk.deal("C", "B", 1, "400")
    desk.tender("B", 5)
    assert deliveries(desk.end_day()) == [("B", "C", 2), ("B", "A", 2), ("B", "MM", 1)]


def test_an_amendment_back_to_cash_closes_out_as_before(open_desk):
    desk = open_desk(day="2007-07-05")
    amend(desk, "2007-07-06", delivery="cash")
    desk.deal("A", "B", 2, "400")
    desk.end_day()
    ended = desk.end_day()
    assert deliveries(ended) == []
    assert marks(ended, "XN07", "positions_closed_out") == {"A": (2, "0"), "B": (-2, "0")}


def test_a_contract_that_waits_for_its_final_price_is_not_delivered_after_an_amendment(open_desk):
    desk = open_desk(CASH | {"final_settlement": "stated"}, day="2007-07-06")
    amend(desk, "2007-07-09", delivery="physical", final_settlement="last settlement")
    desk.deal("A", "B", 1, "400")
    desk.end_day()
    desk.end_day()
    desk.must("set_final_price", instrument="XN07", price="401", source="x")
    assert marks(desk.end_day(), "XN07", "positions_closed_out") == {"A": (1, "50"), "B": (-1, "-50")}
    assert deliveries(desk.events) == []


def test_past_the_limit_on_lots_the_rest_of_an_accounts_longs_are_as_old_as_its_oldest(
    open_desk, monkeypatch
):
    monkeypatch.setitem(EDITIONS, LATEST, replace(EDITIONS[LATEST], most_lots=1))
    desk = open_desk()
    for n in range(3):
        desk.deal("A", "B", 1, "400")
        desk.deal(("C", "MM", "MM2")[n], "B", 1, "400")
    (longs,) = desk.end_day().of("trades_cleared", "longs")
    expected = [("A", 2), ("C", 1), ("MM", 1), ("A", 1), ("MM2", 1)]
    assert [(lot["member"], lot["quantity"]) for lot in longs] == expected


@pytest.mark.parametrize(
    ("terms", "other"),
    [
        ({"final_settlement": "stated"}, "final_settlement"),
        ({"kind": "event", "payout": "100", "point_value": "N/A"}, "kind is event"),
        ({"kind": "option", "underlying": "ZC"}, "kind is option"),
    ],
)
def test_terms_that_physical_delivery_cannot_go_with(terms, other):
    with pytest.raises(BadTerms) as bad:
        spec_of(PHYSICAL | terms)
    ((term, message),) = bad.value.mistakes
    assert term == "delivery"
    assert other in message


class Queue:
    """Each long contract by itself, with the number of the trade that opened it."""

    def __init__(self):
        self.held, self.ages = Counter(), {}

    def move(self, party, quantity, ages):
        """Returns the ages of those that it closes. Of new ones, the oldest close a short."""
        own, before = self.ages.get(party, []), self.held[party]
        self.held[party] += quantity
        change = max(self.held[party], 0) - max(before, 0)
        self.ages[party] = sorted(own + ages[len(ages) - change :]) if change > 0 else own[-change:]
        return own[: max(-change, 0)]


@pytest.mark.parametrize("seed", range(8))
def test_delivery_agrees_with_a_queue_of_single_contracts(open_desk, seed):
    """Transfers go to flat accounts, so that no two holders' contracts have the same age."""
    random, desk, queue = Random(seed), open_desk(), Queue()
    parties = ["A", "B", "C", "A/x", "B/x/customer"]
    for _ in range(5):
        tenders = Counter()
        for _ in range(25):
            (one, other), quantity = random.sample(parties, 2), random.randint(1, 5)
            trade = desk.deal(one, other, quantity, random.choice(["399", "401"]))
            if random.random() < 0.15:
                desk.correct(trade)
                continue
            queue.move(one, quantity, [trade["trade_id"]] * quantity)
            queue.move(other, -quantity, [])
            if random.random() < 0.15 and (whole := queue.held[one]):
                parties.append(taker := f"MM/{len(parties)}")
                assert desk.transfer(one, taker, whole).refusal is None
                queue.move(taker, whole, queue.move(one, -whole, []))
            if random.random() < 0.3 and not desk.tender(other, quantity).refusal:
                tenders[other] += quantity
        desk.restart(via=random.choice(["snapshot", "events"]))
        expected = Counter()
        for short, quantity in tenders.items():
            for _ in range(min(quantity, -queue.held[short])):
                _, long = min((ages[0], party) for party, ages in queue.ages.items() if ages)
                queue.move(long, -1, [])
                queue.move(short, 1, [])
                expected[short, long] += 1
        ended = desk.end_day()
        assert deliveries(ended) == [(*pair, quantity) for pair, quantity in expected.items()]
        assert sum(Decimal(variation) for _, variation in marks(ended, "XN07").values()) == 0
        assert desk.held("XN07") == {party: held for party, held in queue.held.items() if held}
    assert deliveries(desk.events)
