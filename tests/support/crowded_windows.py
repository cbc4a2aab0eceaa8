"""Seeded commands that crowd into auction windows, with so few members and ids that they often share both."""

import asyncio
import json

from domain.exchange import Exchange
from domain.times import SECOND, shifted
from domain.venue.commands import OpenExchange
from infrastructure.input.commands import read_command
from infrastructure.rulebooks.loader import load_rulebook
from services.engine.decisions import Decision
from services.engine.sequencer import open_sequencer
from tests.domain.pit import chicago

MEMBERS = ("A", "B")
INSTRUMENTS = ("EU9M07", "EU9U07")
_PRICES = ("1.3299", "1.33", "1.33", "1.3301", "1.3302", "1.33005")  # the last is off the tick
_PBOT = load_rulebook("pbot")


def crowded_windows(random, edition, count):
    """Decisions, from the opening on. Each command has a sender, and each order an operator, of its own."""
    exchange, now = Exchange(market_data=True), chicago("2007-06-12 15:14:40")

    def decide(command):
        return Decision(command, exchange.handle(command))

    yield decide(OpenExchange(at=now, sender="test", rulebook=_PBOT, edition=edition))
    for fields in (
        *({"type": "register_member", "member": name, "market_maker": True} for name in MEMBERS),
        *({"type": "list_contract", "instrument": name, "settlement": "1.33"} for name in INSTRUMENTS),
    ):
        yield decide(read_command(json.dumps(fields), now, "test"))
    for number in range(count):
        now = shifted(now, random.choice([0] * 8 + [1, 5]) * SECOND // 1000)
        if number == count // 2:
            now = chicago("2007-06-12 15:14:59.950")
        elif number == count * 3 // 4:
            now = chicago("2007-06-13 07:19:59.990")
        fields = _fields(random, number, exchange.market)
        yield decide(read_command(json.dumps(fields), now, f"sender{number}"))


def _fields(random, number, market):
    pick = random.choice
    member, instrument = pick(MEMBERS), pick(INSTRUMENTS)
    if any(product.halted for product in market.listed_products()):
        return {"type": "resume", "product": "EU9", "reason": "Over"}
    if market.venue.members[member].suspended:
        return {"type": "reinstate_member", "member": member, "reason": "Over"}
    new, old = (f"o{number // 4 - back}" for back in (pick([0, 0, 1]), pick([0, 1, 2, 3])))
    who = {"member": member, "operator": pick([f"op{number}"] * 3 + [None])}
    entry = who | {"id": new, "instrument": instrument, "cti": pick([None, 1, 4])}
    side, size, price = pick(["buy", "sell"]), pick([1, 2, 5]), pick(_PRICES)
    order = entry | {"type": "place_order", "side": side, "quantity": size, "price": price}
    amend = who | {"type": "amend_order", "id": old}
    quote = {"bid": pick(_PRICES[:2]), "bid_size": size, "ask": pick(_PRICES[3:]), "ask_size": 2}
    decision = {"trade_id": max(market.registers.last_trade_id, 1), "reason": "A slip"}
    choices = [
        (12, order),
        (10, order | {"time_in_force": pick(["ioc", "fok"])}),
        (3, order | {"price": None}),
        (4, order | {"price": None, "stop_price": price}),
        (4, order | {"time_in_force": "gtc"}),
        (15, order | {"self_match_id": "desk", "on_self_match": pick(["cancel_incoming", "cancel_resting"])}),
        (10, entry | quote | {"type": "quote", "account": pick([None, "desk"])}),
        (8, amend | {"price": price, "new_id": pick([None, new, f"o{number // 4 + 1}"])}),
        (5, amend | {"quantity": pick([0, 1, 6])}),
        (10, who | {"type": "cancel_order", "id": old}),
        (1, who | {"type": "mass_cancel", "instrument": pick([None, instrument, "EU9Z07"])}),
        (0.5, {"type": "suspend_member", "member": member, "reason": "A runaway"}),
        (0.5, {"type": "halt", "product": "EU9", "reason": "News"}),
        (2, decision | {"type": "decide_error_trade", "outcome": "bust"}),
    ]
    weights, commands = zip(*choices, strict=True)
    return random.choices(commands, weights)[0]


def stored_in(database, decisions):
    async def store():
        async with open_sequencer(database) as sequencer:
            await sequencer.submit(decision.command for decision in decisions)

    asyncio.run(store())
    return database
