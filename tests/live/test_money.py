"""Funds, margin, calls and statements, over HTTP and on the command line."""

import asyncio
import csv
import re
from decimal import Decimal

import pytest

from services.api import margining, money
from tests.domain.money.venue import CORN, EVENT, OPTIONS, SOYBEANS
from tests.support.command import JSONL
from tests.support.live import Running, until
from tests.support.stored import store

FIRST, SECOND, NOW = "2024-06-11", "2024-06-12", "2024-06-12T10:30:00-05:00"
FEES = {"fee": "$0.53", "resting_fee": "-$0.17", "initial_ratio": "110%"}
FARMS_OWN = ["FARM", "farm-wire", "987654", "0.34", "0.51"]


def do(kind, /, **fields):
    return {"type": kind, **fields}


def order(member, id, side, quantity, price, instrument="CZ24", **more):
    terms = {"side": side, "quantity": quantity, "price": price, "instrument": instrument}
    return do("place_order", member=member, id=id, **terms, **more)


def buy(id, quantity, price, instrument="CZ24", **more):
    """The mill buys from the farm, which was resting."""
    sale = order("FARM", id, "sell", quantity, price, instrument)
    return [sale, order("MILL", id, "buy", quantity, price, instrument, **more)]


PRODUCTS = {"S": SOYBEANS, "C": CORN | FEES, "OC": OPTIONS, "E": EVENT}
HISTORY = [
    do("clock", at=f"{FIRST}T10:00:00-05:00"),
    *(do("define_product", product=symbol, terms=terms) for symbol, terms in PRODUCTS.items()),
    *(do("list_contract", instrument=n, settlement=p) for n, p in (("CZ24", "400"), ("E:RAIN", None))),
    *(do("register_member", member=member) for member in ("MILL", "FARM")),
    do("start_clearing", currency="USD"),
    do("deposit", member="MILL", amount="4000", reference="mill-wire"),
    do("deposit", member="MILL", capacity="customer", amount="20000", reference="customers"),
    do("deposit", member="FARM", amount="987654", reference="farm-wire"),
    *buy("1", 2, "400"),
    order("MILL", "too-many", "buy", 1, "400"),
    do("settle", instrument="CZ24", price="390"),
    do("clock", at=f"{SECOND}T10:00:00-05:00"),
    do("deposit", member="MILL", amount="100", reference="part"),
    do("set_credit_line", member="MILL", capacity="customer", amount="500"),
    do("withdraw", member="MILL", capacity="customer", amount="1000", reference="out"),
    *buy("2", 3, "389", capacity="customer", account="Ann"),
    *buy("3", 10, "0.4", "E:RAIN", capacity="customer", account="Bob"),
    order("MILL", "4", "buy", 1, "380", capacity="customer", account="Ann"),
]


@pytest.fixture(scope="module")
def log(new_database):
    database = new_database()
    asyncio.run(store(database, HISTORY))
    return database


@pytest.fixture(scope="module")
def server(log):
    server = Running(log, clock=NOW, rulebook=None)
    yield server
    server.stop()


def cut(item, names):
    return " ".join(str(item[name]) for name in names.split())


def test_a_member_sees_its_funds_with_their_parts(server):
    customers, house = server.member("MILL").items("/v1/funds", limit=1)
    parts = "balance credit_line fees gain scenario_margin event_margin available withdrawable unmet_call"
    assert cut(house, parts) == "3098.94 0 0 -100 3850 0 -851.06 0 751.06"
    assert cut(customers, parts) == "19000 500 1.59 0 7700 4 11794.41 11294.41 0"


def test_margin_is_by_account_and_adds_up_to_what_the_funds_check_counts(server, monkeypatch):
    monkeypatch.setattr(money, "HOLDINGS_IN_A_PAGE", 1)
    mill = server.member("MILL")
    assert len(mill.get("/v1/margin")["items"]) == 1
    ann, bob, house = mill.items("/v1/margin")
    totals = "account maintenance initial open_orders_add"
    assert [cut(each, totals) for each in (ann, bob, house)] == [
        "Ann 5250 5775 1925",
        "Bob 4 4 0",
        "MILL 3500 3850 0",
    ]
    assert ann["commodities"][0]["worst_scenario"] == {"number": 13, "price_move": "-1", "volatility_move": 1}
    assert mill.items("/v1/margin", account="Bob") == [bob]


def test_a_preview_says_what_the_funds_check_said(server):
    mill, corn = server.member("MILL"), {"instrument": "cz24", "quantity": 1}
    more = mill.get("/v1/margin/preview", **corn, side="buy")
    assert cut(more, "price fee margin_before margin_after available_after") == "389 0.53 3850 5775 -2776.06"
    assert more["refusal"] == mill.send(order("MILL", "5", "buy", 1, "389"))[-1]["message"]
    less = mill.get("/v1/margin/preview", **corn, side="sell")
    assert (less["refusal"], less["margin_after"], less["once_filled"]["initial"]) == (None, "3850", "1925")


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("margin/preview?instrument=CZ24&side=up&quantity=1", 400, "side:"),
        ("margin/preview?instrument=CZ24&side=buy&quantity=0", 400, "quantity:"),
        ("margin/preview?instrument=E:RAIN&side=buy&quantity=1&price=2", 400, "below the payout"),
        ("margin/preview?instrument=CH25&side=buy&quantity=1", 404, "CH25"),
        ("margin?account=%00", 400, "account:"),
        ("statement?from=2024-01-01", 400, "at most 92 days"),
        ("statement?date=2024-07-01", 400, "no trading"),
    ],
)
def test_bad_input_is_named(server, path, status, words):
    answer = server.member("MILL").http.get(f"/v1/{path}")
    assert (answer.status_code, words in answer.text) == (status, True), answer.text


def test_staff_see_the_calls_the_totals_and_the_calls_that_a_move_would_bring(server):
    staff = server.operator
    assert [cut(call, "member capacity unmet_call") for call in staff.items("/v1/calls")] == [
        "MILL member 751.06"
    ]
    totals = staff.get("/v1/ledger")
    parts = ("house_balances", "customer_balances", "fee_account", "settlement_account")
    assert sum(Decimal(totals[part]) for part in parts) == Decimal(totals["net_deposits"]) == 1010754
    assert cut(totals, "fee_account fees credit_lines calls") == "0.72 1.08 500 1"
    fall = staff.get("/v1/audit/price-moves", move="C=-100")
    assert [cut(call, "capacity variation amount") for call in fall["calls"]] == [
        "member -10100 10851.06",
        "customer -15000 1780.59",
    ]
    assert staff.get("/v1/audit/price-moves", move="C=+10%")["calls"] == []


def test_a_statement_adds_up_from_one_day_to_the_next(server):
    rows = server.member("MILL").get("/v1/statement", **{"from": FIRST})["rows"]
    house = [row for row in rows if row["origin"] == "house"]
    assert [
        cut(row, "entry quantity fee variation cash balance amount").replace(" None", "") for row in house
    ] == [
        "opening_balance 0.00",
        "deposit 4000.00 4000.00",
        "trade 2 1.06",
        "position 2 -1000.00",
        "variation -1000.00 3000.00",
        "fees -1.06 2998.94",
        "maintenance_margin 3500.00",
        "initial_margin 3850.00",
        "margin_call 851.06",
        "closing_balance 2998.94",
        "opening_balance 2998.94",
        "deposit 100.00 3098.94",
        "position 2 -100.00",
        "closing_balance 3098.94",
    ]
    text = server.member("MILL").http.get(f"/v1/statement?date={SECOND}&format=csv").text
    cash = [row["cash"] for row in csv.DictReader(text.splitlines()) if row["cash"]]
    assert cash == ["-1000.00", "100.00"]


def test_a_member_sees_none_of_anothers_money(server):
    mill, statements = server.member("MILL"), f"statement?from={FIRST}&format="
    paths = "funds margin calls trades history/fills history/settlements events"
    paths += " margin/preview?instrument=CZ24&side=buy&quantity=9"
    paths += "".join(f" {statements}{form}" for form in ("json", "csv", "html", "table"))
    seen = [mill.http.get(f"/v1/{path}").raise_for_status().text for path in paths.split()]
    for feed in ("public", "private"):
        with mill.feed(f"{feed}?after=0") as socket:
            seen.append(str(messages := until(socket, "snapshot")))
    assert [cut(cash, "member balance") for cash in messages[-1]["cash"]] == ["MILL 19000", "MILL 3098.94"]
    assert [each["buy_fee"] for each in messages if "buy_fee" in each] == ["1.06", "1.59"]
    head = server.operator.get("/v1/statement", member="MILL")["head_hash"]
    times = re.compile(r"\d\d:\d\d:\d\d\.\d+")
    assert [word for word in (*FARMS_OWN, head) if word in times.sub("", str(seen))] == []

    farm = server.member("FARM")
    its_own = str([farm.events(), farm.http.get(f"/v1/{statements}table").text])
    assert [word for word in FARMS_OWN if word not in its_own] == []
    for path in ("funds", "margin", "statement", "history/fills"):
        assert mill.status_of(f"/v1/{path}", member="FARM") == 403
    asked = {"instrument": "CZ24", "side": "buy", "quantity": 1}
    assert mill.status_of("/v1/margin/preview", member="FARM", **asked) == 403


def test_fees_are_in_history_and_in_the_trades_report(server):
    assert [fill["fee"] for fill in server.member("FARM").items("/v1/history/fills")] == [
        "-0.34",
        "-0.51",
        None,
    ]
    (trade,) = server.operator.get("/v1/reports/trades", date=FIRST)["rows"]
    assert cut(trade, "buy_fee sell_fee") == "1.06 -0.34"


def test_a_read_only_server_and_the_command_line_answer_as_the_writer_does(server, log, cli):
    reader = Running(log, clock=NOW, rulebook=None, read_only=True)
    proposed = {"member": "MILL", "instrument": "CZ24", "side": "buy", "quantity": "1"}
    try:
        for command, path, query in [
            ("funds", "funds", {}),
            ("margin", "margin", {"member": "MILL"}),
            ("margin", "margin/preview", proposed),
            ("calls", "calls", {}),
            ("calls", "audit/price-moves", {"move": "-5%"}),
            ("ledger", "ledger", {}),
        ]:
            answers = [each.operator.get(f"/v1/{path}", **query) for each in (server, reader)]
            options = [f"--{name}={value}" for name, value in query.items()]
            printed = cli(command, *options, JSONL, log).json
            assert [each.get("items", [each]) for each in answers] == [printed, printed]
            assert len(cli(command, *options, log).ok.splitlines()) > 3
    finally:
        reader.stop()


def test_explain_gives_the_funds_that_a_refused_order_found(server):
    sections = server.operator.get("/v1/audit/explain/order", id="too-many")["sections"]
    assert sections[-1]["lines"] == [
        "MILL's house cash account had a balance of $4,000.00, and a credit line of $0.00.",
        "The day's fees came to $1.06.",
        "Its positions and open orders needed $3,850.00 by scenarios. That left $148.94.",
        "In the account MILL, C had a scan risk of $3,500.00 (price down 1 scan, volatility up), and so "
        "initial margin of $3,850.00. Open orders added $0.00.",
    ]


def test_withdrawals_are_margined_before_their_list_is_decided(start, database, monkeypatch):
    turns, work_ahead = [], margining.work_ahead

    def watched(market, accounts, holdings):
        turns.append((market.seq, len(accounts)))
        work_ahead(market, accounts, holdings)

    monkeypatch.setattr(margining, "work_ahead", watched)
    asyncio.run(store(database, HISTORY))
    server = start(clock=NOW, rulebook=None)
    mill = {"member": "MILL", "capacity": "customer"}
    sums = {"most": "11294.41", "more": "0.01"}
    sent = [do("withdraw", **mill, amount=amount, reference=name) for name, amount in sums.items()]
    paid, refused = server.operator.send(sent)
    assert (paid["type"], refused["reason"]) == ("cash_withdrawn", "insufficient_funds")
    assert turns == [(paid["seq"] - 1, 1)]
