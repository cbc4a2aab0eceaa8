"""Keeps one member's positions across several segments, from their streams, and prints them as they change.

LIMITUP_NATS=nats://127.0.0.1:4222 python examples/segments/positions.py FARM grains energy
"""

import asyncio
import json
import os
import sys
from collections import Counter
from contextlib import suppress

import nats
from nats.js.errors import NotFoundError


class Positions:
    """In one segment, net over the member's accounts."""

    def __init__(self, member):
        self.member, self.net = member, Counter()
        self._trades = {}  # a bust names its trade, and does not repeat a spread's legs

    def apply(self, event):
        match event["type"]:
            case "trade" if sign := self._sign(event, "buy", "sell"):
                self._trades[event["trade_id"]] = legs = event.get("legs") or [event]
                self._move(legs, sign)
            case "trade_busted" if sign := self._sign(event, "buy", "sell"):
                self._move(self._trades.pop(event["trade_id"]), -sign)
            case "position_transferred":
                self._move([event], self._sign(event, "to", "from"))
            case "delivery_assigned":
                self._move([event], self._sign(event, "short", "long"))
            case "option_exercised" | "option_assigned" as kind if event["member"] == self.member:
                self._move([event], -1 if kind == "option_exercised" else 1)
                self._move(event["legs"], 1)
            case "positions_closed_out":
                del self.net[event["instrument"]]

    def held(self):
        return {instrument: quantity for instrument, quantity in sorted(self.net.items()) if quantity}

    def _sign(self, event, gains, loses):
        return (event[f"{gains}_member"] == self.member) - (event[f"{loses}_member"] == self.member)

    def _move(self, legs, sign):
        for leg in legs:
            self.net[leg["instrument"]] += sign * leg["quantity"]


async def events_of(jetstream, segment):
    """From the first, in order, each with whether it is the last so far."""
    stream = f"LIMITUP_{segment.upper()}"
    while True:
        with suppress(NotFoundError):  # until its streamer has started
            await jetstream.stream_info(stream)
            break
        await asyncio.sleep(0.2)
    subscription = await jetstream.subscribe(f"limitup.{segment}.>", stream=stream, ordered_consumer=True)
    async for message in subscription.messages:
        data = message.data
        if name := message.headers.get("Limitup-Object"):  # it was too large for a message
            data = (await (await jetstream.object_store(stream)).get(name)).data
        yield json.loads(data), not message.metadata.num_pending


async def main(member, *segments):
    client = await nats.connect(os.environ["LIMITUP_NATS"], max_reconnect_attempts=-1)
    held = {}

    async def follow(segment):
        positions = Positions(member)
        async for event, is_last in events_of(client.jetstream(), segment):
            positions.apply(event)
            if is_last and held.get(segment) != positions.held():
                held[segment] = positions.held()
                print(json.dumps(held, sort_keys=True), flush=True)

    await asyncio.gather(*map(follow, segments))


if __name__ == "__main__":
    if len(sys.argv) < 3 or "LIMITUP_NATS" not in os.environ:
        sys.exit(__doc__)
    with suppress(KeyboardInterrupt):
        asyncio.run(main(*sys.argv[1:]))
