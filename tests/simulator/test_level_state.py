"""Memory, and so the snapshot that a start reads, must not grow with days that have ended."""

import re
from datetime import date, timedelta

from infrastructure.snapshots import states_of
from tests.domain.pit import Pit

MONDAY = date(2009, 8, 3)
WEEKS = 20


def trade_for_a_week(pit, monday, month):
    """Lists a month of corn with its spread and options, trades and exercises them, and lets them expire."""
    day = [monday + timedelta(ahead) for ahead in range(5)]
    near, far, call = f"ZCH{month}", f"ZCK{month}", f"OZCH{month} C390"
    pit.clock(f"{day[1]} 10:00")
    for name, settlement in [(near, "400"), (far, "410"), (f"{near}-{far}", "-10"), (call, "12")]:
        pit.list(name, settlement, last_trade_date=day[2] if name == call else day[4])
        assert pit.trade(settlement, 5).trades
        assert not pit.buy(f"{name} rests", 1, str(int(settlement) - 1), time_in_force="gtc").refusal
    assert not pit.quote(f"quote {month}", "11", 1, "13", 1).refusal
    pit.must("exercise_option", member="A", instrument=call, quantity=1)
    pit.must("decline_exercise", member="A", instrument=call, quantity=1)
    pit.must(
        "decide_error_trade", trade_id=pit.market.registers.last_trade_id - 1, outcome="bust", reason="x"
    )
    pit.clock(f"{monday + timedelta(7)} 10:00")


def size_of(market):
    """Counters gain a digit now and then, which is no growth to speak of."""
    return sum(len(re.sub(rb"\d+", b"0", state)) for state in states_of(market).values())


def test_all_that_is_kept_of_a_week_is_the_date_on_which_its_series_expired():
    pit, sizes = Pit(f"{MONDAY} 10:00"), []
    for week in range(WEEKS):
        trade_for_a_week(pit, MONDAY + timedelta(weeks=week), 11 + week)
        sizes.append(size_of(pit.market))
    assert len(pit.events.of("contract_expired")) == 4 * WEEKS
    assert sizes == [sizes[0] + week * len('"OZCH0":"0-0-0",') for week in range(WEEKS)]
