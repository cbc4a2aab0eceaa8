import json
from functools import cache

import pytest

from benchmarks.alerts import score
from benchmarks.flows import REAL_FLOW, read_flow
from benchmarks.generated import generate
from benchmarks.planting import in_bursts, plant
from domain.exchange import Exchange
from domain.market import Market
from infrastructure.rulebooks.loader import load_rulebook
from infrastructure.snapshots import copy_of
from services.engine.feeding import new_exchange
from services.queries.alerts.surveillance import Surveillance
from services.queries.alerts.thresholds import Thresholds
from services.queries.reports.alerts import lines_of_day
from tests.alerts.watching import lines_for
from tests.simulator.flow import Flow

PLANTED = REAL_FLOW.with_name("planted-abuse.jsonl")
KEEN = Thresholds(
    spoof_size=1,
    spoof_ratio=1,
    spoof_episodes=1,
    spoof_percent=1,
    spoof_chance_percent=100,
    front_size=1,
    close_ticks=1,
    pass_ticks=1,
)


@cache
def generated():
    return generate(5000)


@pytest.mark.parametrize("seed", range(6))
def test_every_planted_party_is_found_and_no_look_alike_is(seed):
    guilty, missed, false = score(plant(in_bursts(generated(), minutes=20, seed=seed), seed))
    assert (len(guilty) >= 6, missed, false) == (True, set(), set())


@pytest.mark.skipif(not PLANTED.exists(), reason="The real order flow is not distributed")
def test_real_order_flow_with_abuse_planted_in_it():
    commands, exchange = read_flow(PLANTED), Exchange()
    commands.insert(0, new_exchange(load_rulebook("cbot"), commands[0].at))
    accused = {}
    for line in lines_for([event for command in commands for event in exchange.handle(command)]):
        accused.setdefault(line["pattern"], []).append(line["member"])
    answers = json.loads(PLANTED.with_name("planted-abuse-answers.json").read_text())
    del answers["honest"], accused["wash_trade"]  # dealing the flow out made real self-trades
    assert accused == answers


@pytest.mark.parametrize(("rulebook", "seed"), [("cbot", 1), ("cbot-current", 2), ("pbot", 3)])
def test_with_every_kind_of_command_a_date_alone_has_the_alerts_that_it_has_in_a_range(rulebook, seed):
    """The range has followed orders and positions by itself, and the lone date starts from the real books."""
    flow, exchange = Flow(rulebook, seed, clears_after=300), Exchange()
    events = list(exchange.handle(flow.opening()))
    for _ in range(1500):
        events += exchange.handle(flow.next_command(exchange.market))
    ranged = Surveillance(Market(), KEEN)
    market, alone, lines = Market(), Surveillance(Market(), KEEN), 0
    for event in events:
        market.replay(event)
        ended = [[list(lines_of_day(day)) for day in each.take([event])] for each in (ranged, alone)]
        assert ended[0] == ended[1]
        if ended[0]:
            alone, lines = Surveillance(copy_of(market), KEEN), lines + len(ended[0][0])
    assert lines
