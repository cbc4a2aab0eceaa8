"""Who goes next. Work is simulated: it moves a clock, and takes no time."""

import asyncio

import pytest

from services.engine.shares import LIGHT, LONG_TURN, InTurns, Shares


class Thread:
    def __init__(self, monkeypatch):
        self.now, self.served = 0.0, []
        self.shares = Shares(lambda: self.now)
        sleep = asyncio.sleep

        async def simulated(seconds):
            wakes = self.now + seconds
            for _ in range(20 if seconds else 1):
                await sleep(0)
            self.now = max(self.now, wakes)

        monkeypatch.setattr(asyncio, "sleep", simulated)

    async def work(self, sender, seconds, name=None):
        async with self.shares.turn(sender):
            self.served.append(name or sender)
            self.now += seconds

    def start(self, *arguments):
        return asyncio.create_task(self.work(*arguments))


@pytest.fixture
def thread(monkeypatch):
    return Thread(monkeypatch)


async def test_a_light_sender_passes_a_backlog_which_keeps_its_own_order(thread):
    backlog = [thread.start("flood", 0.3, n + 1) for n in range(4)]
    await asyncio.gather(*backlog, thread.start("bystander", 0.001))
    assert thread.served == [1, "bystander", 2, 3, 4]


async def test_after_a_long_turn_the_loop_is_free_for_a_whole_round_trip(thread):
    async def round_trip():
        for _ in range(10):
            await asyncio.sleep(0)
        await thread.work("bystander", 0.001)

    await asyncio.gather(*(thread.start("flood", 0.3) for _ in range(3)), round_trip())
    assert thread.served == ["flood", "bystander", "flood", "flood"]


async def test_heavy_senders_share_by_time_and_not_by_requests(thread):
    thread.shares.charge(["long", "short"], 2 * LIGHT + 0.01)
    await asyncio.gather(*(thread.start(*work) for work in [("long", 0.016)] * 20 + [("short", 0.004)] * 80))
    assert thread.served[:50].count("long") in (9, 10, 11)


async def test_short_turns_lose_no_time(thread):
    await asyncio.gather(*(thread.start("busy", LONG_TURN / 2) for _ in range(100)))
    assert thread.now == pytest.approx(50 * LONG_TURN)


async def test_a_request_that_is_given_up_holds_up_no_other(thread):
    first, second, third = (thread.start("flood", 0.3, n) for n in (1, 2, 3))
    await first
    second.cancel()
    await third
    assert thread.served == [1, 3]


async def test_a_busy_bystander_does_not_rest_for_anothers_long_turn(thread):
    thread.shares.charge(["busy"], 1.5 * LIGHT)
    await thread.work("flood", 0.3)
    await thread.work("busy", 0.001)
    assert thread.now == pytest.approx(0.301)


@pytest.mark.parametrize(("others", "rest"), [([], 0.03), (["bystander"], 0.3)])
async def test_the_rest_is_short_while_nobody_else_is_about(thread, others, rest):
    thread.shares.charge(others, 0.001)
    await thread.work("flood", 0.3)
    await thread.work("flood", 0)
    assert thread.now == pytest.approx(0.3 + rest)


@pytest.mark.parametrize(("waited", "heavy"), [([], []), (["flood"] * 99 + ["small"], ["flood"])])
async def test_a_timer_is_charged_to_those_who_waited_for_it_and_not_to_who_fired_it(thread, waited, heavy):
    async with thread.shares.turn("firer"):
        thread.now += 1
        thread.shares.charge(waited, 1)
    assert list(filter(thread.shares.must_wait, ["firer", "flood", "small"])) == heavy


@pytest.mark.parametrize(("endless", "served"), [(False, "aaabbb"), (True, "ababab")])
async def test_work_that_waits_is_done_in_turns_and_the_oldest_is_finished_first(thread, endless, served):
    async def steps(name):
        for _ in range(3):
            thread.served.append(name)
            thread.now += 0.3
            await asyncio.sleep(0)
        return name

    await thread.work("other", 0)
    works = [InTurns(steps(name), endless=endless).of(thread.shares, "flood") for name in "ab"]
    assert await asyncio.gather(*works) == ["a", "b"]
    assert "".join(thread.served[1:]) == served


async def test_work_that_is_cancelled_while_it_waits_for_its_turn_cleans_up(thread):
    async def steps():
        try:
            thread.now += 0.3
            await asyncio.sleep(0)
            thread.served.append("went on")
        finally:
            thread.served.append("cleaned up")

    task = asyncio.ensure_future(InTurns(steps()).of(thread.shares, "flood"))
    for _ in range(3):
        await asyncio.sleep(0)
    task.cancel()
    await asyncio.wait([task])
    assert (task.cancelled(), thread.served) == (True, ["cleaned up"])
