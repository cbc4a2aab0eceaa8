"""Position reports, fees on fills, and refusals for want of funds."""

import pytest

from services.fix import positions
from tests.fix.peer import now, order, quote, replace
from tests.support.flow import START

TODAY, TOMORROW = START[:10].replace("-", ""), str(int(START[:10].replace("-", "")) + 1)
TERMS = {"tick": "1", "allocation": "time", "point_value": "$10", "price_scan": "$100"}


def request(more="", account="*", side=2, day=TODAY, kind=0):
    return f"35=AN|710=p|724={kind}|1={account}|581={side}|715={day}|60={now()}|{more}"


@pytest.fixture
async def venue(venue):
    terms = TERMS | {"fee": "$0.53", "resting_fee": "-$0.17"}
    await venue.operate(
        {"type": "define_product", "product": "YY", "terms": terms},
        {"type": "list_contract", "instrument": "YYZ07", "settlement": "100"},
        {"type": "register_member", "member": "MM", "market_maker": True},
        {"type": "start_clearing", "currency": "USD"},
        *({"type": "deposit", "member": name, "amount": "550", "reference": name} for name in "AB"),
    )
    return venue


async def traded(venue):
    """A buys 2 from B at 101."""
    a, b = await venue.log_on("A"), await venue.log_on("B")
    await b.ask(order("s", "sell", 2, 101, symbol="YYZ07"), "150=0")
    await a.ask(order("b", "buy", 2, 101, "1=desk", symbol="YYZ07"), "150=0")
    return a, b


async def test_a_fill_has_its_own_fee_and_not_the_other_sides(venue):
    copy = await venue.log_on("A", "LIMITUP-COPY")
    a, b = await traded(venue)
    await b.expect("150=F|12=-0.34|13=3")
    for peer in (a, copy):
        seen = await peer.everything()
        seen[-1].has("150=F|12=1.06|13=3")
        assert [message for message in seen if "-0.34" in message.text] == []


async def test_want_of_funds_has_a_code_for_an_order_a_replacement_and_a_quote(venue):
    a, maker = await venue.log_on("A"), await venue.log_on("MM")
    answers = [await a.ask(order("big", "buy", 6, 100, symbol="YYZ07"), "150=8|103=3")]
    await a.ask(order("b", "buy", 5, 100, symbol="YYZ07"), "150=0")
    answers.append(await a.ask(replace("b", "c", "buy", 6, 100, symbol="YYZ07"), "35=9|102=2|39=0"))
    answers.append(await maker.ask(quote("q", symbol="YYZ07"), "35=AI|297=5"))
    assert [answer[58].partition(":")[0] for answer in answers] == ["insufficient_funds"] * 3


async def test_a_member_gets_its_own_positions_with_what_it_carried_in(venue):
    a, b = await traded(venue)
    await venue.operate({"type": "settle", "instrument": "YYZ07", "price": "103"})
    await venue.move_clock(24 * 60)
    await b.everything()
    await b.ask(order("back", "buy", 1, 105, symbol="YYZ07"), "150=0")
    a.send(order("out", "sell", 1, 105, "1=desk", symbol="YYZ07"))
    await a.everything()
    a.send(request("453=1|448=B|447=D|452=4", day=TOMORROW))  # naming another gets nothing of theirs
    ack, report = await a.everything()
    ack.has("35=AO|710=p|727=1|728=0|729=0|448=A|1=*")
    report.has(f"35=AP|710=p|727=1|448=A|1=desk|581=2|715={TOMORROW}|55=YYZ07|730=105|731=2|734=103|708=40")
    assert "|702=3|703=SOD|704=2|705=0|703=TOT|704=0|705=1|703=FIN|704=1|705=0|" in report.text
    for narrowed in ({"account": "A"}, {"side": 1}, {"more": "55=XXZ07"}):
        await a.ask(request(day=TOMORROW, **narrowed), "35=AO|727=0|728=2|729=0")
    await a.ask(request("55=yyz07", "desk", day=TOMORROW), "35=AO|727=1")


async def test_a_request_that_cannot_be_met_says_why(venue, monkeypatch):
    monkeypatch.setattr(positions, "MOST_REPORTS", 0)
    a, _ = await traded(venue)
    await a.everything()
    for asked, result, words in [
        (request(kind=1), 4, "PosReqType"),
        (request("263=1"), 4, "snapshot"),
        (request(day=TOMORROW), 1, TODAY),
        (request("55=NONE"), 1, "not listed"),
        (request(), 99, "name an account"),
    ]:
        assert words in (await a.ask(asked, f"35=AO|728={result}|729=2"))[58]
    await a.ask(request().replace("581=2|", ""), "35=3|371=581")
    await (await venue.log_on("A", "LIMITUP-COPY")).ask(request(), "35=j|380=6")
