"""Funds, cash, trades away from the book and delivery, in a log that holds money."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from benchmarks.live import bystander
from benchmarks.live.client import REFUSED, at_once
from benchmarks.live.log import STAFF, Fields, command
from benchmarks.live.watch import Case
from benchmarks.worst.venue import HOLDERS, INSTRUMENT, LOW, MAKER, MEMBERS, TAKER, Venue

TERMS = {"price_scan": "$1000", "fee": "$1", "block_minimum": 1, "delivery": "physical", "spot_from": 200}
_AMPLE = 10**14


def opening() -> Iterator[Fields]:
    yield command("start_clearing", currency="USD")
    for member in (*MEMBERS, bystander.NAME):
        yield command("deposit", member=member, amount=str(_AMPLE), reference=member)


def cash(venue: Venue) -> Iterator[Case]:
    holder, commands = HOLDERS[0], venue.size.commands
    name = "An order beyond its member's funds, which margins every account"
    order = venue.order(holder, "sell", 10**9, 1)
    venue.client.prepare([command("set_risk_limits", member=holder, open_orders=10**6)])
    yield venue.case(name, holder, [order], **{f"{REFUSED}insufficient_funds": 1})
    orders = venue.full_list(lambda _: order | {"id": venue.new_id()})
    yield venue.case(
        "A full list of those", holder, orders, **{f"{REFUSED}insufficient_funds": commands // 2}
    )
    for kind, event in (("deposit", "cash_deposited"), ("withdraw", "cash_withdrawn")):
        yield venue.staff_list(
            kind,
            event,
            lambda n: {"member": HOLDERS[n % len(HOLDERS)], "amount": "1", "reference": venue.new_id()},
        )
    yield venue.staff_list(
        "set_credit_line", "credit_line_set", lambda n: {"member": holder, "amount": str(n)}
    )


def away_from_the_book(venue: Venue) -> Iterator[Case]:
    commands = venue.size.commands
    block = command("submit_off_book", kind="block", instrument=INSTRUMENT, quantity=2, price=str(LOW))
    for who, side, other, event in ((MAKER, "sell", TAKER, "order_accepted"), (TAKER, "buy", MAKER, "trade")):
        own = block | {"side": side, "counterparty": other}
        blocks = [own | {"id": venue.new_id(), "account": f"A{number}"} for number in range(commands)]
        yield venue.case(f"`submit_off_book`, a full list to {side}", who, blocks, **{event: commands})
    transfer = {
        "instrument": INSTRUMENT,
        "quantity": 1,
        "from_member": TAKER,
        "to_member": HOLDERS[0],
        "reason": "test",
    }
    yield venue.staff_list(
        "transfer_position", "position_transferred", lambda n: transfer | {"from_account": f"A{n}"}
    )
    tenders = venue.full_list(
        lambda n: command("tender_delivery", instrument=INSTRUMENT, quantity=1, account=f"A{n}")
    )
    yield venue.case("`tender_delivery`, a full list", MAKER, tenders, delivery_tendered=commands)


def money_queries(venue: Venue) -> Iterator[Case]:
    for who, path in (
        *((STAFF, path) for path in ("funds?limit=1000", "calls", "ledger")),
        *((HOLDERS[1], path) for path in ("funds", "margin?limit=1000", "statement")),
        (HOLDERS[2], f"margin/preview?instrument={INSTRUMENT}&side=buy&quantity=1"),
    ):
        requests = [partial(venue.client.fetch, who, f"/v1/{path}")] * 2
        name = f"{'Staff' if who == STAFF else 'A member'}: `{path.partition('?')[0]}`"
        yield Case(name, partial(at_once, requests), Counter(answer=1))
