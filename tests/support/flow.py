"""Commands for tests of storage. They trade a product of their own, so no bundled rule affects them."""

import json
import random

from domain.times import BEFORE_ALL
from infrastructure.input.commands import read_command

INSTRUMENT = "XXZ07"
START = "2007-06-12T10:00:00-05:00"
SETUP = [
    {"type": "define_product", "at": START, "product": "XX", "terms": {"tick": "0.25", "allocation": "time"}},
    {"type": "list_contract", "instrument": INSTRUMENT},
    {"type": "register_member", "member": "A"},
    {"type": "register_member", "member": "B"},
]


def order(id, side, quantity, price=None, **more):
    fields = {"member": "A" if side == "buy" else "B", "id": id, "instrument": INSTRUMENT, "side": side}
    priced = {"price": price} if price else {}
    return {"type": "place_order", **fields, "quantity": quantity, **priced, **more}


def flow(count):
    """SETUP, then seeded orders of every kind, amendments and cancels, over two trade dates."""
    chance = random.Random(count)
    kinds = [
        *[{}] * 4,
        {"time_in_force": "gtc"},
        {"time_in_force": "ioc"},
        {"time_in_force": "fok"},
        {"display_quantity": 2},
        {"stop_price": "100"},
        {"member": "A", "self_match_id": "desk"},
        {"member": "A", "self_match_id": "desk", "on_self_match": "cancel_incoming"},
    ]
    commands, placed = list(SETUP), []
    for number in range(count):
        price = str(100 + chance.randint(-4, 4) / 4)
        if placed and chance.random() < 0.25:
            target = chance.choice(placed[-10:])
            change = chance.choice([{"type": "cancel_order"}, {"type": "amend_order", "price": price}])
            command = {**change, "member": target["member"], "id": target["id"]}
        else:
            side = chance.choice(["buy", "sell"])
            command = order(f"o{number}", side, chance.randint(1, 9), price, **chance.choice(kinds))
            placed.append(command)
        day = 12 if number < count * 2 // 3 else 13
        commands.append(command | {"at": f"2007-06-{day}T10:01:00.{number:06}-05:00"})
    return commands


def jsonl(commands):
    return "".join(f"{json.dumps(command)}\n" for command in commands)


def parsed(commands, at=BEFORE_ALL):
    result = []
    for command in commands:
        result.append(read_command(json.dumps(command), at, "file"))
        at = result[-1].at
    return result


def off_book(id, side, quantity, price, **more):
    """One side of a block in XXZ07, which A buys from B."""
    member, counterparty = "AB" if side == "buy" else "BA"
    terms = {"kind": "block", "instrument": "XXZ07", "side": side, "quantity": quantity, "price": price}
    return (
        {"type": "submit_off_book", "member": member, "id": id, "counterparty": counterparty} | terms | more
    )
