"""Random commands, crowded onto a few prices so that every rule meets every other."""

from datetime import timedelta
from decimal import Decimal

TICK = Decimal("0.25")
MIDDLE = Decimal(100)
MAKERS = ["MM", "MM2"]  # they place the orders too, so that orders and quotes share ids

KINDS = {"place": 66, "amend": 18, "cancel": 4, "quote": 7, "restart": 4, "end_day": 1}


def next_command(random, name, live, today):
    """A kind of command and its fields. `name` is a fresh id, and `live` the orders that may be changed."""
    (kind,) = random.choices(list(KINDS), KINDS.values())
    target = random.choice(live) if live and random.random() < 0.95 else None
    if target and random.random() < 0.03:
        name = target.id
    key = {"member": target.member, "id": target.id} if target else {"member": "MM", "id": "o1"}
    match kind:
        case "place":
            return kind, {"member": random.choice(MAKERS), "id": name} | _order(random, today)
        case "amend":
            return kind, key | _changes(random, name, target)
        case "cancel":
            return kind, key
        case "quote":
            bid = _price(random, -3, 1)
            prices = {"bid": bid, "ask": bid + TICK * random.randint(0, 4)}
            sizes = {"bid_size": random.randint(1, 9), "ask_size": random.randint(1, 9)}
            return kind, {"member": random.choice(MAKERS), "id": name} | prices | sizes
        case "restart":
            return kind, {"via": random.choice(["events", "snapshot"])}
    return kind, {}


def _price(random, low, high):
    return MIDDLE + TICK * random.randint(low, high) + (Decimal("0.1") if random.random() < 0.01 else 0)


def _order(random, today):
    side = random.choice(["buy", "sell"])
    (time_in_force,) = random.choices(["day", "gtc", "gtd", "ioc", "fok"], [5, 5, 2, 1, 3])
    # Most orders are passive, so that queues grow long enough for their order to matter.
    reach = (0, 2) if time_in_force in ("ioc", "fok") or random.random() < 0.2 else (-2, -1)
    low, high = reach if side == "buy" else (-reach[1], -reach[0])
    order = {"side": side, "quantity": random.randint(1, 12), "time_in_force": time_in_force}
    options = [
        (0.93, "price", _price(random, low, high)),
        (0.18, "stop_price", _price(random, *((-1, 2) if side == "buy" else (-2, 1)))),
        (0.35, "display_quantity", random.randint(1, 4)),
        (0.35, "capacity", "customer"),
        (0.30, "account", "other"),
        (0.08, "post_only", True),
        (0.50, "self_match_id", random.choice("xxxy")),
        (0.60, "on_self_match", random.choice(["cancel_resting", "cancel_incoming", "cancel_incoming"])),
        (time_in_force == "gtd", "expires", today + timedelta(days=random.randint(0, 2))),
    ]
    return order | _some(random, options)


def _changes(random, name, target):
    return _some(
        random,
        [
            (0.7, "quantity", random.randint(0, 14)),
            (0.35, "price", _price(random, -2, 2)),
            (0.4 if target and target.stop_price else 0.02, "stop_price", _price(random, -2, 2)),
            (0.2, "new_id", name),
        ],
    )


def _some(random, options):
    return {field: value for chance, field, value in options if random.random() < chance}
