import asyncio

import pytest

from infrastructure.errors import Unavailable
from services.engine.slots import Slots


class Holders:
    """Each is named by its sender's letter and a number, and holds its slot until it is ended."""

    def __init__(self, slots):
        self.slots, self.served, self.tasks = slots, [], {}

    async def start(self, names):
        self.tasks |= {name: asyncio.create_task(self._hold(name)) for name in names.split()}
        await self._settle()

    async def end(self, names):
        for name in names.split():
            self.tasks[name].cancel()
        await self._settle()

    async def _hold(self, name):
        async with self.slots.hold(name[0]):
            self.served.append(name)
            await asyncio.Future()

    async def _settle(self):
        for _ in range(10):
            await asyncio.sleep(0)


async def test_one_sender_never_holds_every_slot():
    holders = Holders(Slots(3, each=2))
    await holders.start("a1 a2 a3 b1 b2")
    assert holders.served == ["a1", "a2", "b1"]
    assert [holders.slots.wanted_by(sender) for sender in "abc"] == [3, 2, 0]


async def test_freed_slots_go_round_the_senders():
    holders = Holders(Slots(1, each=1))
    await holders.start("a1 a2 a3 b1 b2 c1")
    for _ in range(5):
        await holders.end(holders.served[-1])
    assert holders.served == ["a1", "b1", "c1", "a2", "b2", "a3"]


@pytest.mark.parametrize("ended", ["b1 a1", "a1 b1"])
async def test_a_wait_that_is_given_up_frees_its_place_even_as_it_is_granted(ended):
    holders = Holders(Slots(1, each=1))
    await holders.start("a1 b1 c1")
    await holders.end(ended)
    assert (holders.served, holders.slots.wanted_by("b")) == (["a1", "c1"], 0)


async def test_a_wait_that_is_too_long_fails():
    slots = Slots(1, each=1, time_limit=0)
    async with slots.hold("a"):
        with pytest.raises(Unavailable, match="busy"):
            async with slots.hold("b"):
                pass
    assert slots.wanted_by("b") == 0
