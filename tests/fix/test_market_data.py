"""The security list, market data and self-match ids. QuickFIX validates each message that arrives."""

from services.fix.market_data import handler, publisher, securities
from tests.fix.peer import Received, order, replace
from tests.support import flow
from tests.support.implied_day import CURVE, DECISIONS, FAR, LEGS, MATCHES, NEAR, SPREAD


def request(id, kind=1, depth=0, types="012", symbols=("XXZ07",), more=""):
    entries = "".join(f"|269={each}" for each in types)
    named = "".join(f"|55={each}" for each in symbols)
    return f"35=V|262={id}|263={kind}|264={depth}{more}|267={len(types)}{entries}|146={len(symbols)}{named}"


def entries_of(message, opener):
    return [
        Received(f"{opener}={text}") for text in message.text.partition("|10=")[0].split(f"|{opener}=")[1:]
    ]


def short(message):
    tags = (269, 270, 271, 346) if message[35] == "W" else (279, 269, 278, 270, 271, 346)
    return [" ".join(entry[tag] for tag in tags if tag in entry) for entry in entries_of(message, tags[0])]


async def test_a_subscription_has_a_snapshot_and_then_what_changes(venue):
    decide = {"type": "decide_error_trade", "reason": "x"}
    await venue.operate(
        flow.order("s", "sell", 50, "101", display_quantity=5), flow.order("b", "buy", 1, "101")
    )
    staff = await venue.log_on("staff", "LIMITUP-COPY", role="operator")
    assert short(await staff.ask(request("m", types="012B"), "35=W|262=m|55=XXZ07")) == [
        *("1 101 4 1", "B 1", "2 101 1")
    ]

    async def after(*commands):
        await venue.operate(*commands)
        return [short(each) for each in await staff.everything() if each[35] == "X"]

    assert await after(flow.order("b1", "buy", 2, "99"), flow.order("b2", "buy", 3, "99")) == [["0 0 99 5 2"]]
    assert await after(flow.order("stop", "buy", 1, "105", stop_price="105")) == []
    assert await after(flow.order("b3", "buy", 1, "101")) == [["0 2 2 101 1", "1 1 101 3 1", "1 B 2"]]
    assert await after(decide | {"trade_id": 2, "outcome": "adjust", "price": "100"}) == [["1 2 2 100 1"]]
    assert await after(decide | {"trade_id": 1, "outcome": "bust"}) == [["2 2 1 101 1", "1 B 1"]]
    assert await after({"type": "mass_cancel", "member": "A"}) == [["2 0 99"]]
    await staff.ask(request("m"), "35=Y|262=m|281=1")
    staff.send(request("m", kind=2))
    assert await staff.everything() == []
    assert await after(flow.order("b4", "buy", 2, "99")) == []
    assert len(venue.service.writer._observers) == 1  # the reports'


async def test_a_book_kept_from_updates_equals_a_new_snapshot(venue):
    staff, book = await venue.log_on("staff", "LIMITUP-COPY", role="operator"), {}
    await staff.ask(request("top", depth=2, types="01"), "35=W|268=0")
    await staff.ask(request("full", depth=2, types="01", more="|265=0"), "35=W|268=0")
    commands = [{name: value for name, value in each.items() if name != "at"} for each in flow.flow(200)[4:]]
    for start in range(0, len(commands), 5):
        await venue.operate(*commands[start : start + 5])
    messages = await staff.everything()
    for message in (each for each in messages if each[35] == "X"):
        for action, kind, price, *size in map(str.split, short(message.has("262=top"))):
            assert ((kind, price) in book) == (action != "0")
            book[kind, price] = " ".join([kind, price, *size])
            if action == "2":
                del book[kind, price]
            assert sum(side == kind for side, _ in book) <= 2
    now = short(await staff.ask(request("now", kind=0, depth=2, types="01"), "35=W"))
    assert sorted(book.values()) == sorted(now) != []
    assert short([each for each in messages if each[35] == "W"][-1].has("262=full")) == now


async def test_market_data_is_not_stored_and_ends_with_its_connection(venue):
    a = await venue.log_on("A")
    await a.ask(request("m"), "35=W|34=2")
    await a.ask(order("o", "buy", 1, 99), "35=8|34=3")
    await a.expect("35=X|34=4")
    await a.ask("35=2|7=2|16=0", "35=4|34=2|123=Y|36=3")
    await a.expect("35=8|34=3|43=Y")
    await a.expect("35=4|34=4|36=5")
    assert await venue.sql("SELECT type FROM limitup_fix_messages") == [("8",)]
    await a.log_out()
    again = await venue.log_on("A", seq=a.seq)
    await venue.operate(flow.order("s", "sell", 1, "101"))
    assert await again.everything() == []


async def test_rejects_name_their_cause(venue, monkeypatch):
    monkeypatch.setattr(handler, "MOST_FOR_AN_INSTRUMENT", 1)
    a = await venue.log_on("A")
    for text, answer, cause in [
        (request("r", symbols=("XXZ07", "XXH09")), "281=0", "XXH09 is not listed"),
        (request("r", symbols=()), "281=0", "Symbol (55): missing"),
        (request("r", depth=101), "281=5", "from 1 to 100"),
        (request("r", more="|266=N"), "281=7", "AggregatedBook (266)"),
        (request("r", types="03"), "281=8", "MDEntryType (269)"),
        (request("r", more="|547=Y"), "281=C", "MDImplicitDelete (547)"),
        (request("r", kind=2), "281=", "no such subscription"),
    ]:
        assert cause in (await a.ask(text, f"35=Y|262=r|{answer}"))[58]
    await a.ask("35=V|262=r", "35=3|373=1")
    await a.ask(request("first"), "35=W")
    await a.ask(request("second"), "35=Y|281=2")

    # A slow reader loses its subscription, and keeps its session.
    monkeypatch.setattr(publisher, "MOST_UNREAD", -1)
    await venue.operate(flow.order("s", "sell", 1, "101"))
    await a.expect("35=Y|262=first|281=2")
    await a.ask(request("first"), "35=W|268=1")


async def test_the_security_list_describes_each_kind_of_contract(venue, monkeypatch):
    listed = {"ZCZ07": "400", "ZCH08": "410", "ZCZ07-ZCH08": None, "OZCZ07 C400": "20"}
    await venue.operate(
        *(
            {"type": "list_contract", "instrument": name, "settlement": price}
            for name, price in listed.items()
        )
    )
    monkeypatch.setattr(securities, "IN_A_FRAGMENT", 2)
    a = await venue.log_on("A")

    async def ask(terms):
        a.send(f"35=x|320=q|{terms}")
        messages = await a.everything()
        assert [message.has("35=y|320=q")[893] for message in messages] == [*"N" * (len(messages) - 1), "Y"]
        return messages[0], {entry[55]: entry for message in messages for entry in entries_of(message, 55)}

    first, found = await ask("559=4")
    first.has(f"560=0|393={len(found)}")
    assert set(found) == set(await venue.service.writer.query(lambda market: list(market.books)))
    found["ZCZ07"].has("167=FUT|200=200712|541=20071214|231=50|15=USD|872=tick 0.25")
    found["OZCZ07 C400"].has("167=OPT|201=1|202=400|311=ZCZ07")
    assert "|555=2|600=ZCZ07|623=1|624=1|600=ZCH08|623=1|624=2" in found["ZCZ07-ZCH08"].has("167=MLEG").text
    assert list((await ask("559=0|55=ZC"))[1]) == ["ZCZ07", "ZCH08", "ZCZ07-ZCH08"]
    assert list((await ask("559=0|55=ZCH08"))[1]) == ["ZCH08"]
    assert list((await ask("559=1|167=MLEG"))[1]) == ["ZCZ07-ZCH08"]
    for terms, result in (("559=0|55=NONE", 2), ("559=3", 1), ("559=4|263=1", 1)):
        (await ask(terms))[0].has(f"560={result}|393=0")


async def test_orders_with_one_self_match_id_do_not_trade(venue):
    a = await venue.log_on("A")
    await a.ask(order("s", "sell", 1, 100, "2362=desk"), "150=0")
    await a.ask(order("b", "buy", 1, 100, "2362=desk|2964=1"), "150=0")
    await a.expect("150=4|11=b|58=self_match")
    await a.ask(replace("s", "s2", "sell", 2, 100, "2362=desk|2964=2"), "150=5")
    refused = await a.ask(replace("s2", "s3", "sell", 2, 100, "2362=other"), "35=9")
    assert refused[58].startswith("not_amendable: SelfMatchPreventionID (2362)")
    await a.ask(order("both", "buy", 1, 100, "2362=desk|2964=3"), "150=8|103=11")
    await a.ask(order("b2", "buy", 1, 100, "2362=desk"), "150=0")
    await a.expect("150=4|11=s2|58=self_match")


async def test_an_implied_match_shows_in_all_three_books_and_so_do_its_corrections(venue):
    await venue.operate({"type": "register_member", "member": "C"}, *CURVE)
    await venue.operate(LEGS[0] | {"display_quantity": 6}, LEGS[1])
    staff = await venue.log_on("staff", "LIMITUP-COPY", role="operator")
    staff.send(request("m", types="012B", symbols=(NEAR, FAR, SPREAD)))
    assert [short(each) for each in await staff.everything()] == [
        ["1 400 6 1", "B 0"],
        ["0 406 5 1", "B 0"],
        ["B 0"],
    ]

    async def after(command):
        await venue.operate(command)
        return {each[55]: short(each) for each in await staff.everything() if each[35] == "X"}

    assert await after(MATCHES[0]) == {
        NEAR: ["0 2 1 400 5", "1 1 400 1 1", "1 B 5"],
        FAR: ["0 2 2 406 5", "2 0 406", "1 B 5"],
        SPREAD: ["0 2 1 -6 5", "0 0 -5 4 1", "1 B 5"],
    }
    assert (await after(MATCHES[1]))[NEAR] == ["0 2 3 400 1", "1 1 400 4 1", "1 B 6"]  # the next slice
    assert await after(DECISIONS[0]) == {
        NEAR: ["2 2 3 400 1", "1 B 5"],
        FAR: ["2 2 4 405 1", "1 B 5"],
        SPREAD: ["2 2 3 -5 1", "1 B 5"],
    }
    assert await after(DECISIONS[1]) == {FAR: ["1 2 2 407 5"], SPREAD: ["1 2 1 -7 5"]}


async def test_books_beyond_a_commits_share_follow_in_later_ones(venue, monkeypatch):
    left, publish_some = [], publisher.Publisher._publish_some
    monkeypatch.setattr(
        publisher.Publisher,
        "_publish_some",
        lambda self: (publish_some(self), left.append(len(self._touched))),
    )
    await venue.operate({"type": "register_member", "member": "C"}, *CURVE, *LEGS)
    staff = await venue.log_on("staff", "LIMITUP-COPY", role="operator")
    staff.send(request("m", types="2", symbols=(NEAR, FAR, SPREAD)))
    await staff.everything()
    monkeypatch.setattr(publisher, "IN_A_COMMIT", 1)
    await venue.operate(MATCHES[0])
    updates = []
    while len(updates) < 3:  # nothing else asks for a commit meanwhile
        if (message := await staff.receive())[35] == "X":
            updates.append(message)
    assert {each[55]: short(each) for each in updates} == {
        NEAR: ["0 2 1 400 5"],
        FAR: ["0 2 2 406 5"],
        SPREAD: ["0 2 1 -6 5"],
    }
    assert [count for count in left if count] == [2, 1]
