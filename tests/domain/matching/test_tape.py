from itertools import combinations_with_replacement, product
from random import Random

import msgspec
import pytest
from msgspec.structs import replace

from domain.matching import tape as module
from domain.matching.tape import Party, Print, Selection, Tape, Totals


def filled(random, count):
    """A tape, and the same trades in a plain list."""
    tape, plain, trade_id = Tape(), [], 0
    for place in range(count):
        trade_id += random.randint(1, 3)
        buyer, seller = (Party(random.choice("AAABC"), str(place), "account", "member") for _ in range(2))
        price, quantity = random.randint(-5, 5), random.randint(1, 9)
        plain.append(Print(trade_id, f"{place // 3:04}", price, quantity, buyer, seller, 1, None, None, ()))
        tape.append(plain[-1])
        if random.random() < 0.4 and not plain[wrong := random.randrange(len(plain))].outcome:
            plain[wrong] = replace(plain[wrong], outcome=random.choice(["bust", "adjust"]), price=place)
            tape.correct(plain[wrong])
    return msgspec.json.decode(msgspec.json.encode(tape), type=Tape), plain


@pytest.mark.parametrize("count", [0, 1, 4, 5, 8, 9, 50])
def test_a_tape_answers_as_a_plain_list_would(monkeypatch, count):
    monkeypatch.setattr(module, "PAGE", 4)
    tape, plain = filled(Random(count), count)
    standing = [trade for trade in plain if trade.outcome != "bust"]
    assert (len(tape), list(tape), [tape[-n] for n in range(count, 0, -1)]) == (count, plain, plain)
    assert tape.volume == sum(trade.quantity for trade in standing)
    assert tape.last_standing() == (standing[-1] if standing else None)
    for number in range(3 * count + 2):
        assert tape.find(number) == next((trade for trade in plain if trade.trade_id == number), None)
        assert tape.last_standing(number) == next((t for t in standing[::-1] if t.trade_id < number), None)
        assert list(tape.after(number)) == [trade for trade in plain if trade.trade_id > number]
    times = [f"{number:04}" for number in range(count // 3 + 2)]
    for (since, until), with_own in product(combinations_with_replacement(times, 2), (True, False)):
        chosen = [
            trade
            for trade in standing
            if since <= trade.at < until and (with_own or trade.buyer.member != trade.seller.member)
        ]
        prices, selection = [trade.price for trade in chosen], Selection(since, until, with_own)
        assert tape.last_among(selection) == (chosen[-1] if chosen else None)
        assert tape.totals(selection) == Totals(
            sum(trade.quantity for trade in chosen),
            sum(trade.quantity * trade.price for trade in chosen),
            max(prices, default=None),
            min(prices, default=None),
        )


def test_settling_unpacks_only_the_pages_at_the_ends(monkeypatch):
    monkeypatch.setattr(module, "PAGE", 4)
    tape, one, other = Tape(), Party("A", "1", "A", "member"), Party("B", "1", "B", "member")
    for place in range(400):
        tape.append(
            Print(place + 1, f"{place:04}", place, 1, one, one if place > 9 else other, 1, None, None, ())
        )
    unpacked, unpack = [], module._unpack
    monkeypatch.setattr(module, "_unpack", lambda packed: unpacked.append(packed) or unpack(packed))
    selection = Selection("0002", "0390", with_self_trades=False)
    assert (tape.totals(selection).volume, tape.last_among(selection).price) == (8, 9)
    assert len(unpacked) == 4
