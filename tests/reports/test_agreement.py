"""Volume, open interest and positions agree across the reports, in the example and in random weeks."""

from collections import Counter

import pytest

from tests.domain.clearing.week import ENDS, FUTURES, MIDDLES, OPTIONS, commands, open_desk
from tests.reports.logs import FRI, MON, Stored, listing, opened, proposal

NAMES = ("daily", "clearing", "trades", "audit-trail", "large-traders")


def random_week(seed):
    """The clearing tests' week. Low levels, from its second day, make accounts come and go."""
    sent = opened("2006-06-19 10:00", "A", "B", "C")
    for name in sorted(MIDDLES, key=lambda name: (name in OPTIONS, name not in FUTURES)):
        day = ENDS.get(name.split()[0])
        sent.append(listing(name, MIDDLES[name]) | {"last_trade_date": day and f"2006-06-{day}"})
    sent += [{"type": "appoint_committee_member", "name": name} for name in ("Ann", "Bob")]
    levels = {symbol: {"reporting_level": 8} for symbol in ("ZS", "ZM", "SOM")}
    sent.append(proposal("low", levels, procedure="self_certification", effective="2006-06-20"))
    desk = open_desk()
    for command in commands(seed, desk):
        desk.send(command)
        sent.append(command | {"at": desk.market.now})
    return sent


@pytest.fixture(scope="module", params=["example", 0, 5])
def reports(request, week, new_database):
    """Each report's rows, up to and including a provisional day."""
    if request.param == "example":
        return {name: week.rows(name, MON, "2007-06-25") for name in NAMES}
    log = Stored(new_database()).run(*random_week(request.param))
    return {name: log.rows(name, "2006-06-19", "2006-06-27") for name in NAMES}


def totals(rows, column, by="trade_date instrument"):
    sums = Counter()
    for row in rows:
        sums[tuple(row[name] for name in by.split())] += row[column]
    return {key: total for key, total in sums.items() if total}


def outright(rows):
    return [row for row in rows if row["kind"] not in ("spread", "crush")]


def fills(trades):
    """Each standing trade in an outright, or each leg of one in a spread."""
    for trade in trades:
        if not trade["legs"]:
            yield trade
        elif trade["quantity"]:
            for instrument, quantity, *_ in map(str.split, trade["legs"].split("; ")):
                yield trade | {"instrument": instrument, "quantity": abs(int(quantity))}


def test_volume_is_what_was_traded_and_bought_and_sold(reports):
    volume = totals(outright(reports["daily"]), "volume")
    assert volume
    assert totals(fills(reports["trades"]), "quantity") == volume
    assert totals(reports["clearing"], "bought") == volume
    assert totals(reports["clearing"], "sold") == volume


def test_open_interest_is_all_the_longs_and_all_the_shorts(reports):
    interest = totals(reports["daily"], "open_interest")
    assert interest
    assert totals(reports["clearing"], "long") == interest
    assert totals(reports["clearing"], "short") == interest


def test_a_position_moves_only_by_trading_exercise_and_expiry(reports):
    net = Counter()
    for row in reports["clearing"]:
        key = row["member"], row["origin"], row["instrument"]
        net[key] += row["bought"] - row["sold"] + row["by_exercise"] + row["by_expiry"]
        net[key] += row["by_transfer"] + row["notices_issued"] - row["notices_stopped"]
        assert net[key] == row["long"] - row["short"]
    last_day = [row for row in reports["clearing"] if row["status"] == "provisional"]
    assert sum(map(abs, net.values())) == sum(abs(row["long"] - row["short"]) for row in last_day)


def test_the_audit_trail_fills_both_sides_of_every_trade(reports):
    filled = [row for row in reports["audit-trail"] if row["action"] == "filled"]
    assert [(r["trade_id"], r["member"], r["id"], r["quantity"], r["price"]) for r in filled] == [
        (t["trade_id"], t[f"{side}_member"], t[f"{side}_order"], t["printed_quantity"], t["printed_price"])
        for t in reports["trades"]
        for side in ("buy", "sell")
    ]


@pytest.mark.parametrize("side", ["long", "short"])
def test_large_traders_hold_part_of_their_members_positions(reports, side):
    by = "trade_date member instrument"
    large, cleared = (totals(reports[name], side, by) for name in ("large-traders", "clearing"))
    assert large
    assert {key: total for key, total in large.items() if total > cleared.get(key, 0)} == {}


def test_in_the_example_a_large_traders_position_is_its_members(week):
    by = "trade_date member instrument"
    for side in ("long", "short"):
        large, cleared = (totals(week.rows(n, MON, FRI), side, by) for n in ("large-traders", "clearing"))
        assert large.items() <= cleared.items()
