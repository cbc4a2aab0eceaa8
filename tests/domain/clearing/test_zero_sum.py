"""Properties of seeded random weeks."""

from collections import Counter
from decimal import Decimal
from functools import cache
from random import Random

import pytest

from services.queries.history.positions import positions_now
from tests.domain.clearing.ledger import gains_and_positions, holder_of
from tests.domain.clearing.week import CALENDAR, CRUSH, commands, open_desk

SEEDS = range(12)


@cache
def week(seed):
    """The desk at its end, the commands, and the positions after each trade, correction and day."""
    desk, sent, moments = open_desk(), [], []
    for command in commands(seed, desk):
        sent.append(command)
        if set(desk.send(command).types) - {"order_accepted", "command_rejected", "settlement_stated"}:
            moments.append(list(positions_now(desk.market)))
    return desk, sent, moments


def markings(events):
    return events.of("positions_marked") + events.of("positions_closed_out")


def nonzero(counter):
    return {key: value for key, value in counter.items() if value}


def value_of(legs):
    *others, last = (Decimal(leg["price"]) for leg in legs)
    return (others[0] if len(others) == 1 else others[0] * Decimal("2.2") + others[1] * 11) - last


@pytest.mark.parametrize("seed", SEEDS)
def test_positions_and_variation_sum_to_zero_in_every_instrument_at_every_moment(seed):
    desk, _, moments = week(seed)
    for lines in moments:
        totals = Counter()
        for line in lines:
            totals[line.instrument, "position"] += line.quantity
            totals[line.instrument, "variation"] += Decimal(line.variation)
        assert nonzero(totals) == {}
    for marked in markings(desk.events):
        assert sum(line["quantity"] for line in marked["positions"]) == 0
        assert sum(Decimal(line["variation"]) for line in marked["positions"]) == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_each_accounts_variation_and_positions_agree_with_its_cash_flows(seed):
    desk, _, moments = week(seed)
    paid = Counter()
    for marked in markings(desk.events):
        for line in marked["positions"]:
            paid[holder_of(line)] += Decimal(line["variation"])
    gains, positions = gains_and_positions(desk.events)
    assert nonzero(paid) == nonzero(gains)
    held = {((n.member, n.account, n.capacity), n.instrument): n.quantity for n in moments[-1]}
    assert held == nonzero(positions)


@pytest.mark.parametrize("seed", SEEDS)
def test_legs_make_up_the_spreads_price_or_the_strike(seed):
    events = week(seed)[0].events
    spreads = [
        e for e in events.of("trade") + events.of("trade_adjusted") if e["instrument"] in (CALENDAR, CRUSH)
    ]
    assert [value_of(e["legs"]) for e in spreads] == [Decimal(e["price"]) for e in spreads]
    options = [e for e in events.of("option_exercised") + events.of("option_assigned") if len(e["legs"]) == 3]
    assert [value_of(e["legs"]) for e in options] == [
        Decimal(e["instrument"].split()[1][1:]) for e in options
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_restarting_anywhere_changes_no_event(seed):
    unbroken, sent, _ = week(seed)
    desk, random = open_desk(), Random(seed)
    restarts = random.sample(range(len(sent)), 6)
    for number, command in enumerate(sent):
        desk.send(command)
        if number in restarts:
            desk.restart(random.choice(["events", "snapshot"]))
    assert desk.events == unbroken.events


def test_the_weeks_reach_every_case_that_they_are_meant_to():
    seen = {
        (event["type"], event.get("automatic", event.get("basis")), len(event.get("legs", ())))
        for seed in SEEDS
        for event in week(seed)[0].events
    }
    assert seen >= {
        *((kind, None, legs) for kind in ("trade", "trade_adjusted") for legs in (0, 2, 3)),
        *(("option_exercised", automatic, legs) for automatic in (False, True) for legs in (1, 3)),
        ("option_exercised", True, 0),
        *(("crush_valued", basis, 0) for basis in ("formula", "midpoint", "committee")),
        *(
            (kind, None, 0)
            for kind in ("trade_busted", "exercise_declined", "expiry_waiting", "expiry_price_set")
        ),
    }
