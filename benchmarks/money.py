"""What the funds check costs, and the day's end of an exchange that holds money."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from random import Random
from time import process_time

import uvloop
from msgspec.structs import replace

from benchmarks.day import END, FUTURES, LEAD, LISTED, MEMBERS, OPEN, OPTIONS, PRICES, setup
from benchmarks.limitup import decide, in_turn, none_refused, open_exchange, read_fields, seconds_to_decide
from benchmarks.live import bystander
from benchmarks.live.client import Client
from benchmarks.live.log import STAFF, Fields, command, create_secrets, order, store
from benchmarks.live.server import serving
from benchmarks.live.watch import LONGEST_WAIT, Timer, Watch, table_of
from benchmarks.report import Target, table
from domain.matching.stages import EnteringSide, Entry
from domain.messages import Command
from domain.money.check import check_funds
from domain.prices import ONE
from domain.risk.member_limits import limits_for
from domain.rulebook.defining import DefineProduct
from domain.times import SECOND, shifted
from domain.venue.commands import RegisterMember
from infrastructure.postgres.database import Database

ACCOUNTS = 10_000
LEAST_RATE, MOST_GROWTH = 0.7, 1.5

_TERMS = {"price_scan": "$1000", "initial_ratio": "110%", "fee": "$0.50"}
_PLAIN = {"tick": "1", "allocation": "time"}
_AMPLE = 10**12
_CHECKS = 2000


def measure_money(
    flow: Sequence[Command], database: Database, rounds: int, accounts: int = ACCOUNTS, lead: float = LEAD
) -> list[Target]:
    return [*_rates(flow, rounds), *_growth(rounds, accounts), _days_end(database, accounts, lead)]


def _rates(flow: Sequence[Command], rounds: int) -> list[Target]:
    flows = {
        "Off": list(flow),
        "On": _funded(flow, tight=False),
        "On, with tight funds": _funded(flow, tight=True),
    }
    seconds = in_turn(
        {name: partial(seconds_to_decide, commands) for name, commands in flows.items()}, rounds
    )
    rows = (
        [name, f"{len(flow) / its:,.0f}", f"{seconds['Off'] / its:.2f}x"] for name, its in seconds.items()
    )
    print(table(["The funds check", "Commands a second", "To off"], *rows), flush=True)
    return [Target("Matching with the funds check, to without", seconds["Off"] / seconds["On"], LEAST_RATE)]


def _funded(flow: Sequence[Command], *, tight: bool) -> list[Command]:
    at = flow[0].at
    commands = read_fields(_opening(), at)
    for each in flow:
        commands.append(replace(each, terms=each.terms | _TERMS) if isinstance(each, DefineProduct) else each)
        if isinstance(each, RegisterMember):
            commands += read_fields(_funding(each.member, tight=tight), each.at)
    return commands


def _opening() -> list[Fields]:
    return [
        command("start_clearing", currency="USD"),
        command("define_product", product="BIG", terms=_PLAIN | {"price_scan": str(_AMPLE * 6 // 10**7)}),
        command("list_contract", instrument="BIG:A"),
    ]


def _funding(member: str, *, tight: bool) -> Iterator[Fields]:
    """Tight funds cover only one side of a very large bid and offer, so every check needs scenarios."""
    yield command("deposit", member=member, amount=str(_AMPLE), reference=member)
    for side, price in (("buy", 1), ("sell", 2)) if tight else ():
        yield order(member, f"big {side}", "BIG:A", side, 10**6, price, account="big")


def _growth(rounds: int, most: int) -> list[Target]:
    targets, rows = [], []
    for what in ("accounts", "orders"):
        for funds in ("ample", "tight"):
            checks = {str(size): _checks(what, size, tight=funds == "tight") for size in (most // 10, most)}
            few, many = in_turn(checks, rounds).values()
            rows.append([f"{what.title()}, with {funds} funds", f"{few * 10**6:.2f}", f"{many * 10**6:.2f}"])
            targets.append(
                Target(f"The check with ten times the {what}, {funds} funds", many / few, MOST_GROWTH, True)
            )
    print(table(["One check, µs", f"With {most // 10:,}", f"With {most:,}"], *rows), flush=True)
    return targets


def _checks(what: str, size: int, *, tight: bool) -> Callable[[], float]:
    """One member has that many orders, at different prices: each in an account of its own, or all in one."""
    written = [
        *_opening(),
        command("define_product", product="XX", terms=_PLAIN | _TERMS),
        command("list_contract", instrument="XXZ07", settlement=str(size // 2)),
        command("register_member", member="M"),
        *_funding("M", tight=tight),
        *(
            order("M", str(n), "XXZ07", "buy", 1, n + 1, account=str(n * (what == "accounts")))
            for n in range(size)
        ),
    ]
    exchange = open_exchange(OPEN)
    none_refused(decide(exchange, read_fields(written, OPEN)))
    market = exchange.market
    entry = Entry(market, limits_for(market, "M"), market.book("XXZ07"), [EnteringSide("buy", ONE, None, 1)])
    accounts = [str(n * (what == "accounts")) for n in Random(1).choices(range(size), k=_CHECKS)]

    def seconds_for_one() -> float:
        start = process_time()
        for entry.account in accounts:
            check_funds(entry)
        return (process_time() - start) / _CHECKS

    seconds_for_one()
    return seconds_for_one


def _days_end(database: Database, accounts: int, lead: float) -> Target:
    terms = _TERMS | {"volatility_scan": "25%", "calendar_charge": "$200"}
    offset = {"margin_offsets": ["1 against 1 ZW at 50%"]}
    amendment = command(
        "propose_amendment",
        id="rates",
        procedure="self_certification",
        summary="Sets margin rates",
        effective="2007-06-12",
        changes={"ZC": terms | offset, "ZW": terms},
    )
    cash = [
        {"member": name, "capacity": each}
        for name in (*MEMBERS, bystander.NAME)
        for each in ("member", "customer")
    ]
    deposits = [command("deposit", **its, amount=str(_AMPLE), reference=str(n)) for n, its in enumerate(cash)]
    stretches = {
        shifted(LISTED, -86_400 * SECOND): [amendment],
        LISTED: [*setup(), command("start_clearing", currency="USD"), *deposits],
        OPEN: _positions(accounts),
    }
    uvloop.run(store(database, stretches))
    secrets = uvloop.run(create_secrets(database, {STAFF: "operator", bystander.NAME: "member"}))
    with bystander.standing_by() as member, serving(database, shifted(END, -int(lead * SECOND))) as server:
        watch = Watch(member, secrets[bystander.NAME], Client(server, secrets))
        timer = Timer(f"The day's end with {accounts:,} accounts", END, {"cash_settled": len(MEMBERS)})
        row = watch.timer(timer, watch.idle(), lead / 5)
    print(table_of("Timer", [row]), flush=True)
    return Target("Worst round trip across the day's end, with money", row.worst, LONGEST_WAIT, True, " s")


def _positions(accounts: int) -> Iterator[Fields]:
    """Each account holds two futures and an option."""
    random = Random(1)
    for first in range(0, accounts, 2):
        for name in (*random.sample(list(FUTURES), 2), random.choice(list(OPTIONS))):
            lots = random.randint(1, 20)
            for number, side in enumerate(random.sample(["buy", "sell"], 2), first):
                member, own = MEMBERS[number % len(MEMBERS)], {"account": str(number), "capacity": "customer"}
                yield order(member, f"{number} {name}", name, side, lots, PRICES[name], **own)
