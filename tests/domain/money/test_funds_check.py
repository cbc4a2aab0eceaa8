from random import Random

import pytest

from domain.money import check
from domain.money.funds import funds_of
from domain.money.order_prices import OrderPrices
from tests.domain.money.venue import Venue

SHORT = "insufficient_funds"


def test_a_refusal_gives_the_figures(open_venue):
    venue = open_venue(fee="$1")
    venue.deposit("A", 3000)
    venue.hold(1, 400)
    venue.mark(398)
    assert venue.buy("b", 1, 398).of("command_rejected", "message") == [
        "This would raise A's house margin from $1,750.00 to $3,500.00, and there is $2,899.00 to cover it "
        "(balance and credit $3,000.00, less fees $1.00, less the day's loss $100.00)"
    ]


def test_an_order_priced_worse_than_the_mark_needs_its_loss_until_the_mark_gets_there(venue):
    venue.deposit("A", 2250)
    assert [venue.buy(price, 1, price).refusal for price in ("410.25", "410")] == [SHORT, None]
    assert venue.available() == 0
    venue.mark(411)
    assert venue.available() == 500


def test_a_quote_needs_its_larger_side_and_replaces_the_last(venue):
    venue.deposit("MM", 3500)
    assert [venue.quote(str(n), 399, 2, 401, n).refusal for n in (1, 2, 3)] == [None, None, SHORT]
    assert len(venue.bids + venue.asks) == 2


def test_a_market_order_counts_at_the_band_or_else_as_far_as_the_book_takes_it(open_venue):
    for terms, needed in (({"dynamic_limit": "10"}, 2250), ({}, 1850)):
        venue = open_venue(**terms)
        venue.sell("s", 1, 402)
        venue.deposit("A", needed - 1)
        assert venue.buy("b", 1).refusal == SHORT
        venue.deposit("A", 1)
        assert venue.buy("b", 1).trades


@pytest.mark.parametrize(
    ("terms", "loss"),
    [
        ({"dynamic_limit": "10"}, 750),
        ({"daily_limits": "30"}, 1500),
        ({"dynamic_limit": "10", "daily_limits": "12"}, 600),
        ({}, 2000),
    ],
)
def test_a_stop_counts_at_the_worst_price_that_it_could_reach(open_venue, terms, loss):
    venue = open_venue(**terms)
    venue.deposit("A", 10_000)
    venue.buy("stop", 1, None, stop_price=405)
    assert venue.available() == 10_000 - 1750 - loss


def test_a_refused_market_order_gives_away_no_hidden_size(open_venue):
    messages = []
    for size in (1, 50):
        venue = open_venue()
        venue.sell("iceberg", size, 401, display_quantity=1)
        venue.sell("behind", 50, 409)
        messages += venue.buy("probe", 20).of("command_rejected", "message")
    assert messages == [messages[0]] * 2


def under_a_call(venue, *positions):
    venue.must("set_credit_line", member="A", amount=10**6)
    for position in positions:
        venue.hold(*position)
    venue.must("set_credit_line", member="A", amount=0)


def test_under_a_call_a_closing_order_passes_if_it_frees_more_than_it_loses(venue):
    under_a_call(venue, (2, 400))
    refusals = [venue.sell(price, 1, price, member="A").refusal for price in ("365", "365.25", "399", "398")]
    assert refusals == [SHORT, None, None, SHORT]  # the last would open a short, at a loss


def test_under_a_call_a_market_order_closes_however_wide_the_limit(open_venue):
    venue = open_venue(daily_limits="100")
    under_a_call(venue, (2, 400))
    venue.buy("bid", 2, 399, member="B")
    assert venue.sell("out", 2, member="A").trades


def test_closing_one_leg_raises_margin_and_closing_the_spread_does_not(venue):
    under_a_call(venue, (2, 400), (-2, 420, "CH25"))
    assert venue.sell("leg", 2, 400, member="A").refusal == SHORT
    venue.list("CZ24-CH25")
    assert venue.sell("both", 2, "-20.25", member="A").refusal is None


def test_under_a_call_an_offset_can_be_unwound(venue):
    under_a_call(venue, (2, 400), (-1, 1100, "SX24"))
    assert venue.hold(-2, 400).trades
    assert venue.hold(1, 1100, "SX24").trades


def test_an_event_contract_needs_what_it_could_lose_whatever_the_mark(venue):
    venue.deposit("A", 62)
    venue.hold(100, "0.62", "E:RAIN")
    for mark in ("0.99", "0.01"):
        venue.mark(mark, "E:RAIN")
        assert venue.available() == 0
    assert venue.sell("flip", 201, "0.6", member="A", instrument="E:RAIN").refusal is None
    assert venue.sell("more", 100, "0.01", member="A", instrument="E:RAIN").refusal == SHORT


def test_orders_that_wait_in_one_window_share_their_funds(open_venue):
    venue = open_venue(auction_window="5 ms")
    venue.deposit("A", 1750)
    venue.sell("s", 2, 400)
    venue.buy("1", 1, 400)
    venue.buy("2", 1, 400)
    events = venue.clock("10:01")
    assert (events.trades, events.of("command_rejected", "id")) == ([("1", "s", 1, "400")], ["2"])
    assert venue.available() == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_the_loss_on_orders_follows_the_mark(sign):
    random, prices, orders = Random(1), OrderPrices(sign), []
    for _ in range(2000):
        if orders and random.random() < 0.45:
            price, quantity = orders.pop(random.randrange(len(orders)))
            prices.add(price, -quantity)
        else:
            orders.append((random.randint(-400, 400), random.randint(1, 5)))
            prices.add(*orders[-1])
        mark = random.randint(-410, 410)
        assert prices.loss_at(mark) == sum(size * max(sign * (price - mark), 0) for price, size in orders)
        assert not orders or sign * prices.worst == max(sign * price for price, _ in orders)


def random_flow(seed, between):
    random, venue = (
        Random(seed),
        Venue(fee="$1", resting_fee="-$0.5", dynamic_limit="3%", initial_ratio="110%"),
    )
    venue.list("CZ24-CH25")
    venue.list("OCZ24 C400", 20, last_trade_date="2024-06-12")
    middles = {"CZ24": 400, "CH25": 420, "SX24": 1100, "CZ24-CH25": -20, "OCZ24 C400": 20, "E:RAIN": 0}
    for member, capacity in [("A", "member"), ("A", "customer"), ("MM", "member")]:
        venue.deposit(member, 25_000, capacity=capacity)
    for number in range(400):
        name, dice, side = random.choice(list(middles)), random.random(), random.choice(("buy", "sell"))
        price = middles[name] + random.randint(-3, 3) if middles[name] else f"0.{random.randint(1, 9)}"
        own = {"member": random.choice("AAB"), "instrument": name}
        earlier = str(number - random.randint(1, 15))
        if number % 130 == 129:
            venue.end_day()
        elif dice < 0.1 and middles[name]:
            venue.quote(str(number), price, 2, price + 1, 3, instrument=name)
        elif dice < 0.2:
            venue.amend(earlier, quantity=random.randint(1, 6))
        elif dice < 0.3:
            venue.cancel(earlier)
        elif dice < 0.35:
            last = venue.market.registers.last_trade_id
            outcome = random.choice([{"outcome": "bust"}, {"outcome": "adjust", "price": price}])
            venue.send("decide_error_trade", trade_id=last, reason="x", **outcome)
        elif dice < 0.42:
            sides = dict(zip(("from_member", "to_member"), random.sample(["A", "B", "MM"], 2), strict=True))
            venue.send(
                "transfer_position", instrument=name, quantity=random.choice((1, -1)), reason="x", **sides
            )
        else:
            own |= random.choice([{}, {"capacity": "customer", "account": random.choice("xy")}])
            own |= random.choice(
                [{}, {}, {"stop_price": price}, {"display_quantity": 1, "time_in_force": "gtc"}]
            )
            venue.place(side, str(number), random.randint(1, 4), price if dice < 0.9 else None, **own)
        between(venue)
    venue.end_day()
    venue.check_books()
    return venue.events


def forget_funds(market):
    market.funds = None
    for book in market.books.values():
        book.bids.funds = book.asks.funds = None


def test_a_days_end_keeps_the_open_orders_in_the_index_and_drops_unused_accounts():
    def accounts(venue):
        cash = funds_of(venue.market).cash("A", "customer")
        return {name: sorted(account.lines) for name, account in cash.accounts.items()}, len(cash.totals)

    def compare(venue):
        if venue.market.venue.trade_date not in dates:
            dates.add(venue.market.venue.trade_date)
            assert not indexes or venue.market.funds is indexes[-1]
            kept = accounts(venue)
            forget_funds(venue.market)
            assert accounts(venue) == kept
            indexes.append(venue.market.funds)

    dates, indexes = set(), []
    random_flow(0, compare)
    assert len(indexes) == 4


@pytest.mark.parametrize("seed", range(3))
def test_neither_the_running_index_nor_the_quick_check_changes_any_answer(seed, monkeypatch):
    def look(seen, venue):
        seen.append(
            [venue.available(*cash) for cash in [("A", "member"), ("A", "customer"), ("MM", "member")]]
        )

    kept, rebuilt = [], []
    events = random_flow(seed, lambda venue: look(kept, venue))
    assert len(events.trades) > 20
    assert events.of("position_transferred")
    assert events.of("command_rejected", "reason").count(SHORT) > 20
    monkeypatch.setattr(check, "_is_plainly_covered", lambda *_: False)
    assert random_flow(seed, lambda venue: (forget_funds(venue.market), look(rebuilt, venue))) == events
    assert rebuilt == kept
