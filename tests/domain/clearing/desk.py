"""The pit, with a clearing desk: deals between named accounts, the day's end, and who holds what."""

import pytest

from services.queries.history.positions import positions_now
from tests.domain.pit import Events, Pit


class Desk(Pit):
    def list_all(self, **settlements):
        for instrument, settlement in settlements.items():
            self.list(instrument, settlement)

    def list_crush(self, month="N06", meal="297.2", oil="33.4", soybeans="956.5"):
        """By default CME's example, which the formula makes 64.74."""
        self.list_all(**{f"ZM{month}": meal, f"ZL{month}": oil, f"ZS{month}": soybeans})
        self.list(f"SOM{month}")

    def deal(self, buyer, seller, quantity, price, instrument=None):
        """A party is `A`, `A/account`, or `A/account/customer`. Returns the trade."""
        name, common = f"deal{self.market.seq}", {"instrument": instrument or self.instrument}
        events = self.sell(f"{name}s", quantity, price, **common, **_party(seller))
        events += self.buy(f"{name}b", quantity, price, **common, **_party(buyer))
        assert events.of("command_rejected", "message") == []
        (trade,) = events.of("trade")
        return trade

    def settle(self, **prices):
        """None is unavailable."""
        for instrument, price in prices.items():
            self.must("settle", instrument=instrument, price=price, unavailable=price is None)

    def correct(self, trade, price=None):
        """Reprices a trade, or with no price busts it."""
        outcome = "bust" if price is None else "adjust"
        return self.send(
            "decide_error_trade", trade_id=trade["trade_id"], outcome=outcome, price=price, reason="x"
        )

    def exercise(self, party, quantity, **fields):
        return self._instruct("exercise_option", party, quantity, fields)

    def decline(self, party, quantity, **fields):
        return self._instruct("decline_exercise", party, quantity, fields)

    def tender(self, party, quantity, **fields):
        return self._instruct("tender_delivery", party, quantity, fields)

    def transfer(self, giver, taker, quantity, instrument=None):
        sides = {"from": _party(giver), "to": _party(taker)}
        fields = {f"{side}_{field}": value for side in sides for field, value in sides[side].items()}
        name = instrument or self.instrument
        return self.send("transfer_position", instrument=name, quantity=quantity, reason="x", **fields)

    def end_day(self, **prices):
        """Settles those instruments, and runs on to 10:00 on the next trade date."""
        self.settle(**prices)
        ended = self.clock(f"{self.market.venue.trade_date} 18:00")
        return Events(ended + self.clock(f"{self.market.venue.trade_date} 10:00"))

    def held(self, instrument):
        """Open positions now, by party."""
        lines = (line for line in positions_now(self.market) if line.instrument == instrument)
        return {party_of(n.member, n.account, n.capacity): n.quantity for n in lines if n.quantity}

    def _instruct(self, kind, party, quantity, fields):
        return self.send(kind, quantity=quantity, **{"instrument": self.instrument} | _party(party) | fields)


def _party(written):
    return dict(zip(("member", "account", "capacity"), written.split("/"), strict=False))


def party_of(member, account, capacity):
    if capacity == "customer":
        return f"{member}/{account}/customer"
    return member if account == member else f"{member}/{account}"


def marks(events, instrument, kind="positions_marked"):
    """(position, variation) by party."""
    (event,) = [event for event in events.of(kind) if event["instrument"] == instrument]
    return {
        party_of(p["member"], p["account"], p["capacity"]): (p["quantity"], p["variation"])
        for p in event["positions"]
    }


def legs(event):
    return [(leg["instrument"], leg["quantity"], leg["price"]) for leg in event["legs"]]


def refusal(events):
    (refused,) = events.of("command_rejected", "reason", "message")
    return refused


@pytest.fixture
def desk_on():
    """Opens a desk at 10:00 on a date. After the test, a restart must rebuild the same market."""
    desks = []

    def open_desk(day):
        desks.append(Desk(at=f"{day} 10:00"))
        return desks[-1]

    yield open_desk
    for desk in desks:
        desk.restart()
