"""What a simulated exchange that holds money is sent. Each maker bears its command's name."""

from datetime import timedelta

from domain.money.amounts import CENT, money_text
from domain.money.funds import funds_of
from domain.prices import ONE, text_of
from domain.rulebook.spec import spec_of
from tests.simulator import members
from tests.simulator.aim import MAKERS, MEMBERS, TRADERS

ACCOUNTS = [*((member, "member") for member in MEMBERS), *((member, "customer") for member in TRADERS)]
_IN_DOLLARS = {"NG": "$7.44", "ONG": "$7.44", "IX": "$3"}
_FOR_RATES = ("tick", "allocation", "kind", "unit", "point_value", "payout", "underlying", "limits_follow")
_FOR_RATES += ("formula", "leg_contracts")
_MOST = 10**14 * ONE * ONE  # that a command can name


def in_dollars(aim, symbol, terms):
    """One of the simulator's own products, with rates, in the currency that is cleared."""
    terms = terms | ({"point_value": _IN_DOLLARS[symbol]} if symbol in _IN_DOLLARS else {})
    sizes = {term: terms[term] for term in terms if term in _FOR_RATES}
    return terms | _rates(aim, spec_of(sizes), terms.get("implied"))


def _tick_worth(spec):
    return min(max(spec.tick * spec.point_value // ONE, 1), 10**6 * ONE)


def _rates(aim, spec, is_implied=False):
    """A scan is so few ticks that prices often move further, and calls are common."""

    def ticks(*counts):
        amount = int(_tick_worth(spec) * aim.pick(counts))
        return f"{'-' * (amount < 0)}${text_of(abs(amount))}"

    rebate = -0.125 if is_implied else -0.25  # with implied orders, the fee must cover two
    fees = {"fee": ticks(0.25, 0.5), "resting_fee": aim.pick(["N/A", ticks(rebate, -0.1, 0, 1)])}
    if spec.kind == "option":
        return fees | {"short_option_minimum": ticks(0, 2, 9)}
    if spec.kind == "event" or spec.limits_follow:
        return fees
    margin = {
        "price_scan": ticks(7, 20, 50),
        "calendar_charge": ticks(0, 1, 5),
        "volatility_scan": aim.pick(["25%", "60%"]),
        "initial_ratio": aim.pick(["100%", "110%", "133.33%"]),
    }
    return margin if spec.kind == "crush" else margin | fees


def propose_amendment(aim):
    """New rates for most of what is listed, from tomorrow."""
    products = aim.market.listed_products()
    futures = [product.symbol for product in products if product.spec.kind == "future"]
    changes = {product.symbol: _rates(aim, product.spec) for product in products if aim.chance(0.8)}
    for symbol, terms in changes.items():
        if "price_scan" in terms:
            terms["margin_offsets"] = [
                {"product": other, "contracts": [aim.pick([1, 2]), aim.pick([1, 3])], "credit": "55%"}
                for other in futures
                if other != symbol and aim.chance(0.5)
            ] or "N/A"
    return {
        "id": aim.new_name(),
        "procedure": "self_certification",
        "summary": "rates",
        "effective": aim.market.venue.trade_date + timedelta(1),
        "changes": changes or {aim.product(): {"fee": "$0"}},
    }


def start_clearing(_):
    return {"currency": "USD"}


def _whose(aim, account=None):
    return dict(zip(("member", "capacity"), account or aim.pick(ACCOUNTS), strict=True))


def _sum(aim, *ticks):
    worth = max(_tick_worth(product.spec) for product in aim.market.listed_products())
    return worth * ONE * aim.pick(ticks)


def _available(aim, whose):
    return funds_of(aim.market).cash(**whose).available() if aim.market.ledger else 0


def _reference(aim):
    """Now and then the bank sends one again."""
    used = list(aim.market.ledger.references) if aim.market.ledger else []
    return aim.pick(used) if used and aim.chance(0.15) else aim.new_name()


def deposit(aim, account=None):
    """Often to the poorer of two accounts, so that trading goes on."""
    whose = min(_whose(aim, account), _whose(aim, account), key=lambda whose: _available(aim, whose))
    amount = _sum(aim, 30, 200, 1000, 3000) * (3 if whose["member"] in MAKERS else 1)
    return whose | {"amount": money_text(amount + aim.pick([0, 0, 1, CENT])), "reference": _reference(aim)}


def withdraw(aim):
    """Around all that it may, which leaves the account with just enough, or with little to spare."""
    whose, ledger = _whose(aim), aim.market.ledger
    most = _available(aim, whose) - (ledger.account(**whose).credit if ledger else 0)
    amount = aim.pick([most, most + 1, most + _sum(aim, 5), most // 2, most - _sum(aim, 10, 60)])
    return whose | {"amount": money_text(max(min(amount, _MOST), 0)), "reference": _reference(aim)}


def set_credit_line(aim):
    return _whose(aim) | {"amount": money_text(_sum(aim, 0, 0, 100, 2000))}


def place_order(aim):
    """A closing order, for the poorer of two accounts."""
    held = [aim.position(lambda name, _: name in aim.market.books) for _ in range(2)]
    name, (member, account, capacity), quantity = min(
        held, key=lambda each: _available(aim, {"member": each[1][0], "capacity": each[1][2]})
    )
    if name not in aim.market.books:
        return members.place_order(aim)
    worse = aim.pick([0, 3, 10, 40]) * (-1 if quantity > 0 else 1)
    return {
        "member": member,
        "account": account,
        "capacity": capacity,
        "id": aim.new_name(),
        "instrument": name,
        "side": "sell" if quantity > 0 else "buy",
        "quantity": min(aim.pick([1, abs(quantity), abs(quantity) + 1]), 10**9),
        "price": aim.pick([None, *[aim.price(aim.market.books[name], worse)] * 5]),
    }


def opening_commands(aim):
    yield {"type": "start_clearing"} | start_clearing(aim)
    yield {"type": "propose_amendment"} | propose_amendment(aim)
    yield from ({"type": "deposit"} | deposit(aim, account) for account in ACCOUNTS)


WEIGHTS = {deposit: 9, withdraw: 4, set_credit_line: 2, propose_amendment: 1.5, place_order: 12}
