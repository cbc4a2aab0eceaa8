from decimal import Decimal
from itertools import product
from random import Random

import pytest
import QuantLib

from domain.money.margin import Holding, initial_of, work_out
from domain.money.scenarios import Scenarios


@pytest.fixture
def venue(open_venue):
    venue = open_venue()
    venue.deposit("A", 10**6)
    venue.deposit("A", 10**6, capacity="customer")
    return venue


def list_option(venue, name, settlement=None):
    venue.list(f"OCZ24 {name}", settlement, last_trade_date="2024-11-22")
    return venue.instrument


@pytest.mark.parametrize(
    ("positions", "maintenance"),
    [
        ([(3, 400, "CZ24")], "5250"),
        ([(3, 400, "CZ24"), (-2, 420, "CH25")], "2150"),
        ([(2, 400, "CZ24"), (-1, 1100, "SX24")], "2700"),  # CME's own example
        ([(2, 400, "CZ24"), (1, 1100, "SX24")], "6000"),
        ([(1, 400, "CZ24"), (-1, 1100, "SX24")], "2600"),  # half a spread
        ([(1, 400, "CZ24"), (-5, 400, "MCZ24")], "0"),
        ([(-1, 400, "MCZ24")], "350"),
    ],
)
def test_futures(venue, positions, maintenance):
    for position in positions:
        venue.hold(*position)
    assert venue.end_day()["maintenance_margin"] == maintenance


def test_customers_offset_nobody(venue):
    venue.hold(1, 400, capacity="customer", account="long")
    venue.hold(-1, 400, capacity="customer", account="short")
    assert venue.end_day(capacity="customer")["maintenance_margin"] == "3500"


def test_an_options_scenarios_agree_with_quantlib(venue):
    venue.hold(-1, 20, list_option(venue, "C410"))
    events = venue.clock("18:00")
    (losses,) = events.of("scenarios_valued", "losses")
    deviation = QuantLib.blackFormulaImpliedStdDev(QuantLib.Option.Call, 410, 400, 20, 1, 0, 0.1, 1e-12)
    moves = [(35 * n / 3, way, 1) for n in (0, 1, -1, 2, -2, 3, -3) for way in (1.25, 0.75)]
    expected = [
        50 * weight * (20 - QuantLib.blackFormula(QuantLib.Option.Call, 410, 400 + move, deviation * way))
        for move, way, weight in [*moves, (105, 1, 0.33), (-105, 1, 0.33)]
    ]
    assert list(map(float, losses)) == pytest.approx(expected, abs=0.001)
    assert float(events.of("cash_settled", "maintenance_margin")[1]) == pytest.approx(
        -min(expected), abs=0.01
    )


def test_a_long_option_needs_less_than_its_premium_and_a_far_short_one_the_minimum(venue):
    venue.hold(1, 5, list_option(venue, "C450"))
    venue.hold(-2, "0.25", list_option(venue, "P100"), capacity="customer")
    venue.must("settle", instrument="OCZ24 P100", price=0)
    customer, house, _ = venue.clock("18:00").of("cash_settled", "maintenance_margin")
    assert customer == "80"
    assert 0 < Decimal(house) < 250


def test_an_option_that_has_never_settled_takes_its_neighbours_volatility_or_the_scans(venue):
    def volatility(name):
        return Scenarios(venue.market, venue.market.venue.trade_date).valued(name).volatility

    new = list_option(venue, "C420")
    assert volatility(new) / 10**9 == pytest.approx(35 / 3 * 365**0.5 / 400)
    settled = list_option(venue, "P400", 25)
    assert volatility(new) == volatility(settled)


def test_exercise_and_expiry_move_cash_and_leave_the_futures_margin(venue):
    venue.list("OCZ24 C390", 10, last_trade_date="2024-06-11")
    venue.hold(2, 12, "OCZ24 C390")
    settled = venue.end_day()
    assert (settled["variation"], settled["maintenance_margin"]) == ("-200", "3500")


def test_a_position_that_waits_for_its_final_price_is_still_margined(open_venue):
    venue = open_venue(final_settlement="stated")
    venue.deposit("A", 2000)
    venue.list("C:TODAY", 400, last_trade_date="2024-06-11")
    venue.hold(1, 400, "C:TODAY")
    assert venue.end_day()["maintenance_margin"] == "1750"
    venue.must("set_final_price", instrument="C:TODAY", price=398, source="An index")
    assert venue.available() == 150
    assert venue.end_day().items() >= {"balance": "1900", "maintenance_margin": "0"}.items()


@pytest.mark.parametrize("seed", range(4))
def test_with_open_orders_it_is_never_less_than_any_fills_need_and_exact_for_one_instrument(venue, seed):
    venue.list("CZ24-CH25")
    names = [
        "CZ24",
        "CH25",
        "SX24",
        "MCZ24",
        "CZ24-CH25",
        list_option(venue, "C410", 20),
        list_option(venue, "P350", 3),
    ]
    random, scenarios = Random(seed), Scenarios(venue.market, venue.market.venue.trade_date)
    for _ in range(60):
        holdings = [
            Holding(
                scenarios.risks(name),
                random.randint(-4, 4) * ("-" not in name),
                *random.choices(range(3), k=2),
            )
            for name in random.sample(names, random.randint(1, 3))
        ]
        fills = product(*(range(-each.sells, each.buys + 1) for each in holdings))
        worst = max(
            initial_of(
                work_out([Holding(h.risks, h.held + n) for h, n in zip(holdings, filled, strict=True)])
            )
            for filled in fills
        )
        bound = initial_of(work_out(holdings))
        assert bound == worst if len(holdings) == 1 else bound >= worst
        sizes = [(abs(h.held) + h.buys + h.sells, h.risks) for h in holdings]
        assert bound <= sum(size * risk.most_initial() for size, risks in sizes for risk in risks)
