import pytest

from benchmarks import scaling
from benchmarks.flows import with_limits
from benchmarks.generated import INSTRUMENT, MEMBER, generate
from benchmarks.limitup import decide, open_exchange, run_in_memory
from benchmarks.race import limitup_contenders, rival
from benchmarks.report import Target, verdicts
from benchmarks.steps import Unsupported
from domain.matching.conditions import conditions_of
from infrastructure.embedded.server import embedded_postgres


@pytest.fixture(scope="module")
def own_dsn(tmp_path_factory):
    with embedded_postgres(tmp_path_factory.mktemp("bench")) as dsn:
        yield dsn


def test_every_contender_makes_the_same_fills(own_dsn):
    commands = with_limits(generate(1000))
    fills = run_in_memory(commands).fills
    assert len(fills) > 50
    contenders = limitup_contenders(commands, fills, own_dsn) | rival(commands, fills)
    made = {name: contender.run(0).fills for name, contender in contenders.items()}
    assert list(made.values()) == [fills] * 6


def test_the_measured_product_has_a_band_and_limits_and_its_member_risk_limits():
    commands = with_limits(generate(100))
    exchange = open_exchange(commands[0].at)
    decide(exchange, commands)
    conditions = conditions_of(exchange.market, exchange.market.book(INSTRUMENT))
    risk = exchange.market.member(MEMBER).risk_limits
    assert all([conditions.band, conditions.limits.lower, conditions.limits.upper])
    assert all([risk.largest_order, risk.open_orders, risk.position_limit])


def test_pyorderbook_sits_out_a_flow_with_rules_that_it_lacks():
    commands = generate(4)
    commands[-1].display_quantity = 1
    with pytest.raises(Unsupported, match="place_order"):
        rival(commands, [])


def test_the_scaling_probes_run_with_nothing_refused(own_dsn, monkeypatch):
    monkeypatch.setattr(scaling, "DAYS", 1)
    assert len(scaling.measure_scaling(own_dsn, rounds=1, size=100)) == 5


def test_a_missed_target_is_shown_as_missed():
    targets = [Target("rate", 0.99, 1), Target("rate", 1, 1), Target("delay", 1.6, 1.5, is_ceiling=True)]
    assert [line.split()[-2] for line in verdicts(targets).splitlines()[2:]] == ["NO", "yes", "NO"]


def test_only_a_missed_target_is_given_its_reason():
    targets = [Target("rate", 1, 2, reason="It is slow."), Target("delay", 2, 1, reason="Never shown.")]
    assert verdicts(targets).splitlines()[4:] == ["", "Missed: rate. It is slow."]
