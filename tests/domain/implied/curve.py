"""A product with implied orders: July (N) at 400, September (U) at 405 and December (Z) at 410."""

from itertools import combinations

from tests.domain.pit import Pit

N, U, Z = MONTHS = ("TN24", "TU24", "TZ24")
NU, NZ, UZ = SPREADS = tuple(f"{near}-{far}" for near, far in combinations(MONTHS, 2))
MEAL, OIL, BEANS, CRUSH = "MN24", "LN24", "SN24", "XN24"


class Curve(Pit):
    """Orders name their instrument first. A has the spread orders, and B and C the others."""

    def __init__(self, at="2024-06-11 10:00", **terms):
        super().__init__(at, market_data=True)
        self.must(
            "define_product", product="T", terms={"tick": "1", "allocation": "time", "implied": True} | terms
        )
        for name, settlement in zip(MONTHS, (400, 405, 410), strict=True):
            self.list(name, settlement)
        for name in SPREADS:
            self.list(name)

    def order(self, instrument, side, id, quantity, price=None, **fields):
        member = "A" if "-" in instrument or instrument == CRUSH else "B" if side == "sell" else "C"
        return self.place(side, id, quantity, price, **{"instrument": instrument, "member": member} | fields)

    def bid(self, instrument, id, quantity, price=None, **fields):
        return self.order(instrument, "buy", id, quantity, price, **fields)

    def offer(self, instrument, id, quantity, price=None, **fields):
        return self.order(instrument, "sell", id, quantity, price, **fields)

    def list_the_crush(self, **terms):
        """Meal at 300, oil at 45 and soybeans at 1100, which make a crush of 55."""
        for name, tick, settlement in ((MEAL, "0.1", 300), (OIL, "0.01", 45), (BEANS, "0.25", 1100)):
            self.must("define_product", product=name[0], terms={"tick": tick, "allocation": "time"} | terms)
            self.list(name, settlement)
        crush = {"kind": "crush", "formula": "M x 2.2 + L x 11 - S", "leg_contracts": [11, 9, 10]}
        self.must(
            "define_product",
            product="X",
            terms=crush | {"tick": "0.25", "allocation": "time", "implied": True},
        )
        self.list(CRUSH)
        return self


def fills(events):
    return events.of("spread_filled", "id", "quantity", "price")
