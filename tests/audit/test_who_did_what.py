"""The audit trail and `explain` name the right sender and operator, lose no terms, and agree."""

import asyncio
import re
from collections import defaultdict
from random import Random

import pytest

from domain.editions import LATEST
from infrastructure.postgres.log import read_log
from services.engine.causes import causes_in, was_asked_for
from services.queries.explain.order import explain_order
from services.queries.explain.trade import explain_trade
from tests.audit.logs import Recorded
from tests.audit.test_explain import told
from tests.reports.logs import Stored
from tests.support.crowded_windows import crowded_windows, stored_in

DAYS = "2007-06-12", "2007-06-13"


def text_of(database, explain, *arguments):
    async def work():
        async with read_log(database) as log:
            return await explain(log, *arguments)

    story = asyncio.run(work())
    return "\n".join([story.title, *(line for section in story.sections for line in section.lines)])


def story_of(database, order_id, member="A"):
    return text_of(database, explain_order, order_id, member, None)


@pytest.fixture(scope="module")
def three_people(new_database):
    pit = Recorded()
    pit.list("ZCZ07", "400")
    pit.sell("s", 2, "400", operator="sue")
    pit.buy("a", 9, "399", operator="ann", cti=4, self_match_id="desk", on_self_match="cancel_incoming")
    pit.amend("a", price="399.1", new_id="never", operator="bob")
    pit.amend("a", price="400", new_id="b", operator="bob")
    pit.amend("b", quantity=8)
    pit.cancel("b", operator="cy")
    pit.must("decide_error_trade", trade_id=1, outcome="bust", reason="A slip")
    pit.quote("bad", "398.1", 7, "402", 8, operator="dee")
    pit.quote("q", "398", 1, "402", 2, account="book", cti=1, operator="dee")
    pit.quote("r", "398", 3, "402", 4, operator="eve")
    pit.must("mass_cancel", member="MM", product="ZC", side="buy", operator="fay", reason="Lunch")
    pit.must("suspend_member", member="MM", reason="A runaway")
    return Stored(pit.stored_in(new_database()))


def test_each_act_names_its_own_operator_and_a_fill_whoever_last_set_the_order(three_people):
    assert three_people.table("audit-trail", "action id new_id cti operator", member="A") == [
        "entered a - 4 ann",
        "refused a never - bob",
        "amended a b 4 bob",
        "filled b - 4 bob",
        "amended b - 4 -",
        "cancelled b - 4 cy",
        "busted b - 4 bob",
    ]
    entered = three_people.table("audit-trail", "self_match_id on_self_match", action="entered", id="a")
    assert entered == ["desk cancel_incoming"]


def test_quotes_and_mass_cancels_keep_their_terms(three_people):
    columns = "action id product side quantity price account cti operator"
    assert three_people.table("audit-trail", columns, member="MM") == [
        "refused bad - buy 7 398.1 - - dee",
        "refused bad - sell 8 402 - - dee",
        "quoted q - buy 1 398 book 1 dee",
        "quoted q - sell 2 402 book 1 dee",
        "cancelled q - buy 1 398 book 1 eve",
        "cancelled q - sell 2 402 book 1 eve",
        "quoted r - buy 3 398 MM - eve",
        "quoted r - sell 4 402 MM - eve",
        "cancelled r - buy 3 398 MM - fay",
        "mass_cancel - ZC buy - - - - fay",
        "cancelled r - sell 4 402 MM - -",
    ]


def test_explain_names_each_operator_and_applies_a_bust(three_people):
    told(
        story_of(three_people.database, "a"),
        "(operator ann): Accepted",
        "self-match id desk, cancel_incoming on a self-match, customer type 4",
        "(operator bob): An amendment to price 399.1 and id never was refused",
        "(operator bob): Amended",
        "as the incoming order. It was later busted.",
        "sent by test: Amended to 8",
        "(operator cy): Cancelled",
        "It has filled nothing",
        "That leaves out 2",
    )
    told(
        text_of(three_people.database, explain_trade, 1),
        ", later busted",
        "A/b (member account A, customer type 4, operator bob) bought from",
        "B/s (member account B, operator sue)",
    )


def test_an_order_of_an_earlier_date_keeps_its_story_when_its_id_is_tried_again(database):
    pit = Recorded("2007-06-12 10:00", "pbot")
    pit.list("EU9M07", "1.33")
    pit.buy("gtc", 1, "1.32", time_in_force="gtc")
    pit.buy("gtc", 2, "1.32", at="2007-06-13 10:00")
    pit.cancel("gtc", at="10:01")
    pit.buy("gtc", 3, "1.32", at="10:02")
    pit.clock("10:03")
    story = story_of(pit.stored_in(database), "gtc")
    told(
        story,
        "of 2007-06-12",
        "buy 2 EU9M07 at 1.32 was refused",
        "on request",
        "buy 3 EU9M07 at 1.32 was ref",
    )


def test_an_auction_that_a_timer_held_did_not_follow_the_resume_that_fired_it(database):
    pit = Recorded("2007-06-12 09:00")
    pit.list("ZSN07", "800")
    pit.must("halt", product="ZS", reason="Storm")
    pit.list("ZCZ07", "400")
    pit.trade("400")
    assert pit.must("resume", product="ZS", reason="Clear", at="09:30").trades
    assert "resume" not in text_of(pit.stored_in(database), explain_trade, 1)


@pytest.mark.parametrize("seed", [1, 2])
def test_in_crowded_windows_the_trail_and_the_stories_agree_with_the_causes(database, seed):
    decisions = list(crowded_windows(Random(seed), LATEST, 160))
    waiting = {}
    causes = {e.seq: c for d in decisions for e, c in causes_in(d, waiting) if was_asked_for(e)}
    rows = Stored(stored_in(database, decisions)).rows("audit-trail", *DAYS)
    by_order = defaultdict(set)
    for row in rows:
        cause = causes.get(row["seq"])
        assert row["sender"] == (cause and cause.sender)
        if cause and row["action"] != "busted":
            assert row["operator"] == getattr(cause, "operator", None)
        by_order[row["member"], row["id"]].add(row["seq"])
    entered = {
        (row["member"], row["id"]): row["seq"] for row in rows if row["action"] in ("entered", "quoted")
    }
    assert len(entered) > 20
    for (member, order_id), seq in entered.items():
        found = re.findall(r"\(seq (\d+)\)(?:, sent by (\w+))?", story_of(database, order_id, member))
        senders = {int(number): sender for number, sender in found}
        assert {each for each in by_order[member, order_id] if each >= seq} <= senders.keys()
        assert senders == {each: causes[each].sender if each in causes else "" for each in senders}
    trades = {row["trade_id"] for row in rows if row["action"] == "filled"}
    arrivals = [
        re.findall(r"\(seq (\d+)\), sent by (\w+)", text_of(database, explain_trade, each)) for each in trades
    ]
    assert any(arrivals)
    assert all(causes[int(seq)].sender == sender for found in arrivals for seq, sender in found)
