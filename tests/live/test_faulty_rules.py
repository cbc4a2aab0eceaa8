"""A rule that raises must cost as little as it can: in a command that is sent again, or in a timer."""

import pytest

from domain.matching.commands import CancelOrder
from domain.times import BEFORE_ALL
from services.engine.blocked_commands import MINUTES, BlockedCommands
from services.engine.throttle import Throttled
from tests.simulator.mutant import Mutant
from tests.support.command import Installed, eventually
from tests.support.flow import INSTRUMENT, SETUP, order
from tests.support.live import Spawned
from tests.support.stored import sql

DAY_END = "2007-06-12T23:00:00.000000000Z"
WEDNESDAY = "2007-06-13T10:00:00-05:00"
UNLUCKY = {"type": "settle", "instrument": INSTRUMENT, "price": "13"}
TRADE = [order("b", "buy", 1, "100"), order("s", "sell", 1, "100")]


@pytest.fixture(scope="module")
def mutant(tmp_path_factory):
    """Two faults, each after events have been applied: in a holiday's command, and in a day's end."""
    mutant = Mutant(tmp_path_factory.mktemp("mutant"))
    mutant.edit("domain/sessions/holidays.py", '_announce(market, "closed", command)', "1 / 0")
    settling = "self.start_afresh(book, self.price, nominal=self.nominal)"
    mutant.edit("domain/settlement/events.py", settling, f"{settling}; 1 / (self.price != '13')")
    return mutant


@pytest.fixture
def faulty(mutant, tmp_path):
    """The real command, run from that copy."""

    class Faulty(Installed):
        def start(self, *arguments, **options):
            return super().start(*arguments, env=mutant.environment, **options)

    with Faulty(tmp_path) as command:
        yield command


def holiday(day):
    return {"type": "add_holiday", "date": f"2007-08-{day}"}


def test_a_client_that_keeps_sending_it_interrupts_the_others_twice_at_most(
    cli, faulty, database, file_of, tmp_path
):
    assert cli("run", file_of(SETUP), "--rulebook=pbot", database).ok
    server = Spawned(faulty, tmp_path / "serve.log", database, database)
    statuses = []
    for day in (13, 13, 13, 14, 15, 13):
        assert eventually(lambda: server.anyone.status_of("/ready") == 200)
        answer = server.operator.post([order(f"o{day}", "buy", 1, "1"), holiday(day)])
        statuses.append(answer.status_code)
    assert statuses == [500, 429, 429, 500, 429, 429]
    assert "More than one add_holiday from operator:staff has met a fault" in answer.json()["message"]
    assert len(server.logged("not_serving")) == 2
    server.operator.must(TRADE)
    assert server.operator.send(holiday(13) | {"type": "remove_holiday"})[0]["reason"] == "bad_date"
    assert server.operator.items("/v1/orders") == []
    server.hang_up()
    assert cli("verify", database).ok


def test_serve_stops_its_clock_short_of_a_faulty_timer_until_staff_remove_the_cause(
    cli, faulty, database, file_of, tmp_path
):
    resting = order("resting", "buy", 1, "99", time_in_force="gtc")
    assert cli("run", file_of([*SETUP, *TRADE, resting, UNLUCKY]), "--rulebook=pbot", database).ok
    server = Spawned(faulty, tmp_path / "serve.log", database, database, "--clock", WEDNESDAY)
    assert eventually(lambda: server.logged("timer_failed") and server.health["state"] == "writer")
    ready = server.anyone.http.get("/ready")
    assert ready.status_code == 503
    assert "clock at 2007-06-12T22:59:59.999999999Z, just short of a timer that fails" in ready.text
    assert "limitup_clock_stopped 1.0" in server.anyone.http.get("/metrics").text
    assert "ZeroDivisionError" in server.logged("timer_failed")[0]["exception"]
    assert server.logged("timer_failed")[0]["due"] == DAY_END
    a = server.member("A")
    assert [found["id"] for found in a.items("/v1/orders")] == ["resting"]
    for caller in (a, server.operator):
        refused = caller.post(order("late", "buy", 1, "99"))
        assert refused.status_code == 429
        assert "clock at 2007-06-12T22:59:59.999999999Z" in refused.text
    status = a.get("/v1/status")
    assert (status["clock_stopped"], status["now"]) == (True, "2007-06-12T22:59:59.999999999Z")
    assert a.must({"type": "mass_cancel"})[-1]["orders"] == 1
    assert eventually(lambda: len(server.logged("timer_failed")) == 2)  # tried again, on a copy

    server.operator.must(UNLUCKY | {"price": "100"})
    assert eventually(lambda: server.logged("timers_mended") and server.anyone.status_of("/ready") == 200)
    assert "limitup_clock_stopped 0.0" in server.anyone.http.get("/metrics").text
    assert a.get("/v1/status")["clock_stopped"] is False
    assert a.must(order("next day", "buy", 1, "99"))[0]["at"].startswith("2007-06-13T15:0")
    assert [event["price"] for event in server.operator.events(type="contract_settled")] == ["100"]
    assert len(server.logged("not_serving")) == 1
    server.hang_up()
    assert cli("verify", database).ok


def test_run_says_when_the_fault_is_in_a_timer_and_can_still_mend_it(cli, faulty, database, file_of):
    assert cli("run", file_of([*SETUP, *TRADE, UNLUCKY]), "--rulebook=pbot", database).ok
    wednesday = {"type": "clock", "at": WEDNESDAY}
    stuck = faulty("run", file_of([wednesday]), database)
    assert stuck.code == 3
    assert f"The fault is in the timer due at {DAY_END}" in stuck.err
    broken = faulty("run", file_of([holiday(13)]), database)
    assert (broken.code, "timer" in broken.err) == (3, False)
    assert faulty("run", file_of([UNLUCKY | {"price": "100"}, wednesday]), database).ok
    assert sql(database, "SELECT event->>'price' FROM limitup_log WHERE type = 'contract_settled'") == [
        ("100",)
    ]
    assert cli("verify", database).ok


def test_a_quarantine_is_for_one_sender_and_ends():
    seconds = 0
    blocked = BlockedCommands(lambda: seconds)
    poison = CancelOrder(at="then", sender="member:A", request="first", member="A", id="1")
    again = [CancelOrder(at=BEFORE_ALL, sender="", request="second", member="A", id="1")]
    blocked.add(poison)
    blocked.check("operator:staff", again)
    seconds = 60 * MINUTES - 1
    with pytest.raises(Throttled, match="This cancel_order has met a fault"):
        blocked.check("member:A", again)
    seconds += 1
    blocked.check("member:A", again)
