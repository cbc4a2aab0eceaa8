"""An exchange that holds money. It has corn (C) at 400, soybeans (S) at 1100, and options on corn (OC)."""

from decimal import Decimal

from domain.money.amounts import money_text
from domain.money.funds import funds_of
from tests.domain.pit import Pit

GRAIN = {"tick": "0.25", "unit": "cents", "allocation": "time", "point_value": "$50"}
SOYBEANS = GRAIN | {"price_scan": "$2500", "calendar_charge": "$300"}
CORN = GRAIN | {
    "price_scan": "$1750",
    "volatility_scan": "25%",
    "calendar_charge": "$200",
    "margin_offsets": [{"product": "S", "contracts": [2, 1], "credit": "55%"}],
}
OPTIONS = GRAIN | {"kind": "option", "underlying": "C", "short_option_minimum": "$40"}
EVENT = {"kind": "event", "unit": "dollars", "tick": "0.01", "allocation": "time", "payout": "$1"}


class Venue(Pit):
    """B is rich, and takes the other side. A starts with nothing. `terms` are added to corn's."""

    def __init__(self, clearing=True, **terms):
        super().__init__("2024-06-11 10:00")
        products = {"S": SOYBEANS, "C": CORN | terms, "OC": OPTIONS, "E": EVENT}
        for symbol, its in (products | {"MC": GRAIN | {"point_value": "$10", "limits_follow": "C"}}).items():
            self.must("define_product", product=symbol, terms=its)
        for name, settlement in {
            "SX24": 1100,
            "CH25": 420,
            "MCZ24": 400,
            "E:RAIN": None,
            "CZ24": 400,
        }.items():
            self.list(name, settlement)
        if clearing:
            self.must("start_clearing", currency="USD")
            self.deposit("B", 10**9)

    def deposit(self, member, amount, **fields):
        return self.must(
            "deposit", member=member, amount=amount, reference=f"wire {len(self.events)}", **fields
        )

    def hold(self, quantity, price, instrument="CZ24", **fields):
        """A buys from B, or with a minus, sells to B."""
        ours, theirs = ("buy", "sell") if quantity > 0 else ("sell", "buy")
        id, common = f"hold{len(self.events)}", {"instrument": instrument}
        self.place(theirs, id, abs(quantity), price, member="B", **common)
        events = self.place(ours, id, abs(quantity), price, **{"member": "A"} | common | fields)
        assert events.trades, events
        return events

    def mark(self, price, instrument="CZ24"):
        """B trades with itself."""
        for side in ("sell", "buy"):
            self.must(
                "place_order",
                member="B",
                id=f"mark{len(self.events)}",
                instrument=instrument,
                side=side,
                quantity=1,
                price=price,
            )

    def available(self, member="A", capacity="member"):
        return Decimal(money_text(funds_of(self.market).cash(member, capacity).available()))

    def end_day(self, member="A", capacity="member"):
        """That cash account's `cash_settled`."""
        events = self.clock(f"{self.market.venue.trade_date} 18:00").of("cash_settled")
        return next((e for e in events if (e["member"], e["capacity"]) == (member, capacity)), None)

    def check_books(self):
        if ledger := self.market.ledger:
            balances = sum(account.balance for account in ledger.accounts.values())
            assert (balances + ledger.fee_account, ledger.settlement_account) == (ledger.net_deposits, 0)
