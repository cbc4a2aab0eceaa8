import pytest

from benchmarks import network
from benchmarks.generated import generate
from benchmarks.limitup import run_in_memory
from benchmarks.network.script import script_of
from benchmarks.steps import Unsupported
from infrastructure.errors import Failure

COMMANDS = generate(400)


@pytest.mark.parametrize("measure", [network.fix_throughput, network.http_throughput])
def test_a_real_server_makes_the_fills_of_the_run_in_memory(database, measure):
    assert measure(COMMANDS, database).fills == run_in_memory(COMMANDS).fills != []


def test_each_idle_order_is_timed_beside_a_bare_commit(database):
    idle = network.idle_latency(COMMANDS, database, 20)
    assert len(idle.orders) == len(idle.commits) == 20


def test_a_run_with_other_fills_or_a_flow_of_two_members_is_refused():
    with pytest.raises(Failure, match="other fills"):
        script_of(COMMANDS).check(run_in_memory(COMMANDS).fills[1:], 0)
    commands = generate(5)
    commands[-1].member = "other"
    with pytest.raises(Unsupported, match="one member"):
        script_of(commands)
