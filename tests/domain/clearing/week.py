"""A random week in the soybean complex, in which options and then futures expire."""

from decimal import Decimal
from random import Random

from tests.domain.clearing.desk import Desk

MEMBERS = ("A", "B", "C")
CALENDAR, CRUSH = "ZSN06-ZSQ06", "SOMN06"
FUTURES = {"ZMN06": "300", "ZLN06": "30", "ZSN06": "930", "ZSQ06": "932"}
OPTIONS = {
    "OSOMN06 C58": "3",
    "OSOMN06 P62": "3",
    "OZSN06 C929": "3",
    "OZSQ06 P935": "5",
    "BUSN06 C94.75": "50",
}
MIDDLES = FUTURES | OPTIONS | {CALENDAR: "-2", CRUSH: "60", "ZQN06": "94.75"}
STEPS = {"ZMN06": "0.3", "ZLN06": "0.03", "ZQN06": "0.005", "BUSN06 C94.75": "1", CRUSH: "25"}
ENDS = {"OSOMN06": 21, "OZSN06": 21, "BUSN06": 22, "ZSN06": 22, "ZMN06": 23}


def open_desk():
    desk = Desk(at="2006-06-19 10:00")
    for name in (*FUTURES, "ZQN06", CALENDAR, CRUSH, *OPTIONS):
        day = ENDS.get(name.split()[0])
        desk.list(name, MIDDLES[name], last_trade_date=day and f"2006-06-{day}")
    for name in ("Ann", "Bob"):
        desk.must("appoint_committee_member", name=name)
    return desk


def commands(seed, desk):
    """Each is drawn after the one before has run. The last ones finish any expiry that still waits."""
    random = Random(seed)
    for day in range(19, 24):
        yield {"type": "clock", "at": f"2006-06-{day} 10:00"}
        for number in range(25):
            yield from random.choices(_ACTS, _WEIGHTS)[0](random, desk, f"o{number}")
        yield {"type": "clock", "at": "14:00"}
        for name in (*FUTURES, "ZQN06"):
            price = None if random.random() < 0.15 else _price(random, name)
            yield {"type": "settle", "instrument": name, "price": price, "unavailable": price is None}
    yield {"type": "clock", "at": "2006-06-26 10:00"}
    yield from _rule_on_expiry(random, desk, "")
    yield {"type": "clock", "at": "18:00"}


def _price(random, name):
    return str(Decimal(MIDDLES[name]) + random.randint(-4, 4) * Decimal(STEPS.get(name, "0.25")))


def _party(random):
    return {
        "member": random.choice(MEMBERS),
        "account": random.choice([None, None, "farm"]),
        "capacity": random.choice(["member", "member", "customer"]),
    }


def _orders(random, desk, id):
    name = random.choice([*MIDDLES, *OPTIONS, CALENDAR, CRUSH])
    order = {"type": "place_order", "instrument": name, "price": _price(random, name)}
    for side in ("buy", "sell"):
        yield order | _party(random) | {"id": id + side, "side": side, "quantity": random.randint(1, 6)}


def _correction(random, desk, id):
    for trade in desk.events.of("trade")[-random.randint(1, 4) :][:1]:
        price = random.choice([None, _price(random, trade["instrument"])])
        verdict = {"outcome": "adjust" if price else "bust", "price": price, "reason": "x"}
        yield {"type": "decide_error_trade", "trade_id": trade["trade_id"]} | verdict


def _instruction(random, desk, id):
    if trades := [trade for trade in desk.events.of("trade") if trade["instrument"] in OPTIONS]:
        trade = random.choice(trades)
        buyer = {field: trade[f"buy_{field}"] for field in ("member", "account", "capacity")}
        kind = random.choice(["exercise_option", "exercise_option", "decline_exercise"])
        yield {"type": kind, "instrument": trade["instrument"], "quantity": random.randint(1, 3)} | buyer


def _deadline(random, desk, id):
    yield {
        "type": "set_exercise_deadline",
        "product": random.choice(["OSOM", "OZS"]),
        "deadline": "10:00",
        "reason": "x",
    }


def _rule_on_expiry(random, desk, id):
    yield {
        "type": "set_crush_value",
        "instrument": CRUSH,
        "value": _price(random, CRUSH),
        "basis": "x",
        "by": "Ann",
    }
    yield {"type": "sign_crush_value", "instrument": CRUSH, "by": "Bob"}
    for series, future in (("OZSN06", "ZSN06"), ("OZSQ06", "ZSQ06"), ("BUSN06", "ZQN06")):
        yield {
            "type": "set_expiry_price",
            "instrument": series,
            "price": _price(random, future),
            "reason": "x",
        }


_ACTS = (_orders, _correction, _instruction, _deadline, _rule_on_expiry)
_WEIGHTS = (30, 8, 10, 1, 1)
