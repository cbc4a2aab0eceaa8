"""What a simulated exchange lists: families of contracts that last a few days, and are then replaced."""

from datetime import timedelta
from itertools import combinations

from domain.rulebook.instruments import MONTH_CODES, ContractMonth
from tests.simulator.aim import MAKERS

SPLIT = {
    "top_order_min": 2,
    "top_order_max": 4,
    "lead_market_makers": {MAKERS[0]: "30%"},
    "time_share": "40%",
    "pro_rata_min": 2,
    "leveling": True,
}
# Reset every month, from so few settlements that a short run has them.
_VARIABLE = {
    "tick": "0.5",
    "allocation": "time",
    "daily_limits": ["3"],
    "limit_resets": dict(zip(MONTH_CODES, MONTH_CODES, strict=True)),
    "limit_reset_days": 1,
    "limit_reset_before": 28,
    "limit_share": "4%",
    "shared_limit": "both",
    "limit_expansion": "50%",
    "months_to_widen": 1,
    "limit_reverts": "when no month moves that far",
    "days_to_raise": 1,
    "limit_group": "both",
}
OWN_PRODUCTS = {
    **dict.fromkeys(["VA", "VB"], _VARIABLE),
    "SP": {"tick": "1", "allocation": "split", "self_trades": "prevent", "block_minimum": 5} | SPLIT,
    "XX": {
        "tick": "0.5",
        "allocation": "pro_rata",
        "block_minimum": 5,
        "daily_limits": ["4", "6"],
        "no_bust_range": "1",
    },
    # Priced in euros, near zero, and closed out at an index.
    "NG": {
        "tick": "0.25",
        "allocation": "time",
        "block_minimum": 5,
        "point_value": "€7.44",
        "negative_prices": True,
        "final_settlement": "stated",
        "daily_limits": ["2", "4"],
        "dynamic_limit": "90%",
        "no_bust_range": "0.5",
    },
    "ONG": {
        "tick": "0.25",
        "allocation": "time",
        "kind": "option",
        "underlying": "NG",
        "point_value": "7.44 EUR",
    },
    "IX": {
        "tick": "1",
        "allocation": "time",
        "point_value": "3 CHF",
        "final_settlement": "stated",
        "last_trade": "the last Friday",
        "dynamic_limit": "2%",
    },
    "CU": {
        "tick": "1",
        "allocation": "time",
        "daily_limits": ["9"],
        "last_trade": "the last Friday at 11:00",
        "settlement_time": "13:15",
        "settlement_window": "300 minutes",
        "other_months_settle": "from spreads",
        "self_trades": "ignore_for_settlement",
    },
    # Its next month is mostly spot already.
    "PH": {
        "tick": "0.5",
        "allocation": "time",
        "point_value": "$12.50",
        "delivery": "physical",
        "spot_from": 30,
        "negative_prices": True,
        "no_bust_range": "1",
    },
    "OPH": {"tick": "0.25", "allocation": "time", "kind": "option", "underlying": "PH"},
    "EV": {
        "kind": "event",
        "unit": "cents",
        "payout": "$1",
        "tick": "5",
        "allocation": "time",
        "no_bust_range": "5",
    },
    "OXX": {
        "tick": "0.25",
        "allocation": "time",
        "kind": "option",
        "underlying": "XX",
        "limits_follow": "XX",
        "block_minimum": 5,
    },
}
_IMPLIED = {"tick": "0.5", "allocation": "time", "implied": True, "no_bust_range": "2"}
_REPRICED = {"no_bust_range": "N/A", "no_adjust_range": "1", "adjustment_level": "1"}
IMPLIED_PRODUCTS = {
    "IT": _IMPLIED | {"daily_limits": ["5", "8"], "block_minimum": 5},
    "IP": _IMPLIED | _REPRICED | {"allocation": "pro_rata", "self_trades": "prevent"},
    "IS": _IMPLIED | SPLIT | {"allocation": "split", "negative_prices": True},
    "IW": _IMPLIED
    | {
        "allocation": "customer_pro_rata",
        "auction_window": "5 ms",
        "crossing_quotes": "lock_at_resting_price",
        "schedule": ["07:00 pre-open", "09:00 open", "16:00 close"],
    },
    # In so few contracts that the legs often hold a whole multiple.
    "IC": _IMPLIED
    | {"kind": "crush", "formula": "IT x 1.5 + IP x 0.4 - IW", "leg_contracts": ["3", "2", "4"]},
}
# Each line is a name, with {0}, {1} and {2} for months, a first settlement, and any other fields.
FAMILIES = {
    "corn": [
        *[("ZC{0}", "550"), ("ZC{1}", "560"), ("ZC{0}-ZC{1}", None), ("XC{0}", "550")],
        *[("OZC{0} C540", "30"), ("OZC{0} P560", "25")],
    ],
    "crush": [
        *[("ZM{0}", "300"), ("ZL{0}", "33"), ("ZS{0}", "950"), ("SOM{0}", None)],
        *[("OSOM{0} C70", "5"), ("OSOM{0} P80", "9")],
    ],
    "oil": [("ZL{0}", "33"), ("OZL{0}", None), ("OZL{0} C33", "1")],
    "dow": [("YM{0}", "12000"), ("OYM{0} P12100", "300")],
    "rates": [("ZQ{0}", "95"), ("BUS{0} C95", "50"), ("ZB{0}", None)],
    "euro": [("EU9{0}", "1.33"), ("EU9{1}", "1.34"), ("EU9{0}-EU9{1}", None)],
    "yen": [("JY9{0}", None)],
    "split": [("SP{0}", "100")],
    "variable": [("VA{0}", "100"), ("VA{1}", "101"), ("VB{0}", "130")],
    "negative": [
        *[("NG{0}", "0.5"), ("NG{1}", "-1"), ("NG{0}-NG{1}", None)],
        *[("ONG{0} C-0.5", "1"), ("ONG{0} P0", "0.5")],
    ],
    "labels": [
        *[("NG:W-{0}", "0"), ("ONG:W-{0} C0", "1", ("underlying", "NG:W-{0}"))],
        *[("XX:WEEK.1", "100"), ("XX:FOR_EVER", "100", ("last_trade_date", None))],
    ],
    "events": [("EV:RAIN-{0}", "90"), ("EV:SNOW-{0}", "10"), ("EV{0}", None)],
    "index": [("IX{0}", "200"), ("IX{1}", "205"), ("IX{0}-IX{1}", None)],
    "curve": [("CU{0}", "100"), ("CU{1}", "102"), ("CU{0}-CU{1}", None)],
    "goods": [("PH{0}", "2"), ("PH{1}", None), ("PH{0}-PH{1}", None), ("OPH{0} C1", "2")],
    "own": [("XX{0}", "100"), ("XX{1}", None), ("XX{0}-XX{1}", None), ("OXX{0} C99", "3")],
    **{
        f"implied {symbol}": [
            *((f"{symbol}{{{month}}}", str(first - 5 * month)) for month in range(3)),
            *((f"{symbol}{{{near}}}-{symbol}{{{far}}}", None) for near, far in combinations(range(3), 2)),
        ]
        for symbol, first in (("IT", 100), ("IP", 14), ("IS", 6), ("IW", 100))
    },
    "implied crush": [
        *[("IT{0}", "100"), ("IP{0}", "50"), ("IW{0}", "165"), ("IC{0}", None)],
        *[("IT{1}", "95"), ("IT{0}-IT{1}", None)],
    ],
}
IMPLIED_FAMILIES = [name for name in FAMILIES if name.startswith("implied")]
_ANYWHERE = ["negative", "labels", "events", "index", "curve", "goods"]
# Days shortly before a filing takes effect or the clocks change, and the families that the rulebook has.
RULEBOOKS = {
    "cbot": (
        ["2006-05-24", "2007-05-09", "2007-07-17", "2008-03-26", "2008-06-24", "2008-10-29", "2011-04-25"],
        ["corn", "crush", "oil", "dow", "rates", "own", "split", "variable", *_ANYWHERE],
    ),
    "cbot-current": (
        ["2014-04-28", "2015-07-01", "2023-05-12", "2023-10-27", "2024-11-26"],
        ["corn", "crush", "oil", "dow", "variable"],
    ),
    "pbot": (
        ["2007-03-07", "2007-03-27", "2007-03-28", "2007-12-20"],
        ["euro", "yen", "own", "split", "variable", *_ANYWHERE],
    ),
}
_MONTH_CODES = {"corn": "HKNUZ", "crush": "FHKN", "oil": "QUVZ", "dow": "HMUZ", "rates": "HMUZ"}


class Family:
    def __init__(self, name):
        self._lines = FAMILIES[name]
        self._codes = _MONTH_CODES.get(name, "FGHJKMNQUVXZ")
        self._lists_strikes = name == "oil"
        self._month = None
        self._lead = None

    def is_listed(self, market):
        return self._lead in market.books

    def listings(self, market, random):
        """The next months, ending early so that a short run sees many expiries."""
        today, calendar = market.venue.trade_date, market.venue.calendar
        if not self._month or self._month.year > today.year + 40:
            self._month = today
        months = [self._next_month() for _ in range(3 if "{2}" in str(self._lines) else 2)]
        ends = [today]
        for _ in range(random.randint(2, 6)):
            ends.append(calendar.business_day_after(ends[-1]))
        if self._lists_strikes:  # none are listed in the month in which the series expires
            ends[1:] = [calendar.business_day_after((today.replace(day=1) + timedelta(31)).replace(day=1))]
        self._lead, options_end = self._lines[0][0].format(*months), random.choice(ends[1:])
        for pattern, settlement, *others in self._lines:
            name = pattern.format(*months)
            last = options_end if name[0] == "O" else ends[-1]
            yield {
                "type": "list_contract",
                "instrument": name,
                "settlement": settlement,
                "last_trade_date": last,
            } | {field: value and value.format(*months) for field, value in others}

    def _next_month(self):
        year, month = divmod(self._month.year * 12 + self._month.month, 12)
        found = ContractMonth("", self._month.replace(year, month + 1, 1)).onward_to(self._codes)
        self._month = found.month
        return found.name
