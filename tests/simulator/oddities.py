"""Commands that nobody should send, but anybody may: extreme numbers, odd terms and the wrong names."""

from datetime import timedelta

from domain.rulebook.instruments import MONTH_CODES
from domain.rulebook.spec import READERS

PRICES = ["0", "-1", "0.000000001", "0.25", "1", "999999999", "-999999999", "999999999.999999999", "1e6"]
QUANTITIES = [0, -1, 1, 1000, 10**9]
AMOUNTS = ["0.000000001", "1 tick", "3 ticks", "0.3", "7", "999999999"]
SUMS = ["$0.000000001", "$0.3", "$7", "$999999999"]
TIMES = ["00:00", "02:30", "09:30", "17:59:59", "18:00", "23:59"]
SCHEDULES = [
    ["18:00 open", "18:00 close"],
    ["00:00 open", "18:00 close"],
    ["18:00 pre-open", "17:59:59 open", "18:00 close"],
    ["01:30 pre-open", "02:30 open", "03:00 pause", "09:30 open", "13:15 close"],
    ["09:00 open", "09:30 pre-open", "13:15 close"],
    ["19:00 open", "20:00 close"],
]
# A term that is not here is tried with AMOUNTS. Strikes are kept few, since each is two books.
TERMS = {
    "schedule": SCHEDULES,
    "months": ["F", "Z", MONTH_CODES],
    "last_trade": [
        "the 1st of the month before",
        "99 business days before the 28th",
        "the fourth Friday",
        "the last Sunday at 02:30",
        "at 18:00",
    ],
    "early_closes": [["March 11 at 02:30"], ["the day after the second Monday of May at 00:00"]],
    "other_months_settle": ["from spreads"],
    "daily_limits": [["0.000000001"], ["1 tick", "999999999"], ["0.3", "0.7", "7"], ["0.0001%", "99%"]],
    "limit_resets": [dict.fromkeys(MONTH_CODES, "Z"), {"J": "J"}],
    "limit_reverts": ["when no month moves that far"],
    **dict.fromkeys(["limit_share", "limit_expansion"], ("0.0001%", "99%")),
    **dict.fromkeys(["limit_reset_days", "limit_reset_before", "days_to_raise"], (1, 2, 28)),
    "circuit_breakers": [["0.0001%"], ["1%", "99.9999%"]],
    "limits_follow": ["XX", "ZC", "YM", "SOM", "EU9"],
    "crossing_orders": ["trade", "refuse"],
    "crossing_quotes": ["trade", "lock_at_quote_price", "lock_at_resting_price"],
    "adjustment_level": [*AMOUNTS, "999999999 below bid/0.3 above offer"],
    "last_leg_months": [{"F": "Z", "N": "F"}],
    "exercise_rounding": [["999999999", "0.000000001"]],
    **dict.fromkeys(["settlement_window", "auction_window", "report_within"], ("1 ms", "999999 minutes")),
    **dict.fromkeys(["late_from", "downward_only_from", "exercise_deadline", "settlement_time"], TIMES),
    **dict.fromkeys(["months_to_widen", "front_months", "spot_from", "signatures"], (1, 3, 300)),
    **dict.fromkeys(["initial_strikes", "second_tier_above", "second_tier_below"], (1, 3)),
    "delivery": ["physical", "cash"],
    **dict.fromkeys(["block_minimum", "spot_month_limit", "all_months_limit"], (1, 5, 999999999)),
    "negative_prices": [True, False],
    "final_settlement": ["stated", "last settlement"],
    **dict.fromkeys(["dynamic_limit", "spread_dynamic_limit"], (*AMOUNTS, "0.0001%", "99%")),
    **dict.fromkeys(["price_scan", "fee", "calendar_charge", "short_option_minimum"], SUMS),
    "resting_fee": ["-$0.000000001", *SUMS],
    "volatility_scan": ["0.0001%", "99%"],
    "initial_ratio": ["100.0001%", "999%"],
    "margin_offsets": [["9999 against 1 XX at 99%"], ["1 against 7 ZC at 0.0001%", "3 against 1 VA at 50%"]],
    "strike_interval": ["3", "999999999"],
    "strike_reach": ["0.000000001", "3"],
}
_NOT_RULES = (
    "name",
    "agricultural",
    "source",
    "sources",
    "exchange_code",
    "strike_decimals",
    "reporting_level",
)
_PRICE_FIELDS = ("price", "bid", "ask", "value", "band", "high", "low", "settlement")
_QUANTITY_FIELDS = ("quantity", "size", "order", "orders", "limit", "id")


def twisted(aim, command):
    """The same command, with one field at an extreme or naming something else."""
    field = aim.pick([name for name in command if name != "type"] or ["at"])
    kind, today = field.rpartition("_")[2], aim.market.venue.trade_date
    if kind in _PRICE_FIELDS:
        values = PRICES
    elif kind == "amount":
        values = ["0", "-1", "0.000000000000000001", "999999999999999.999999999999999999"]
    elif kind in _QUANTITY_FIELDS:
        values = QUANTITIES
    elif kind in ("date", "expires", "effective"):
        values = ["1990-01-01", "2099-12-31", today, today + timedelta(5 - today.weekday())]
    elif kind == "instrument":
        values = _instruments(aim)
    else:
        values = [None, "A", aim.pick(list(aim.market.products))]
    return command | {field: aim.pick(values)}


def _instruments(aim):
    market = aim.market
    names = [*market.books, *market.series, *market.registers.expired_series, *market.clearing.holdings]
    names += [*market.clearing.awaiting, *market.clearing.final_prices]
    return [*names, *(series.underlying for series in market.series.values())]


def _terms(aim):
    terms = aim.random.sample([term for term in READERS if term not in _NOT_RULES], aim.pick([1, 1, 2]))
    terms = {term: aim.pick([*TERMS.get(term, AMOUNTS), "N/A"]) for term in terms}
    limits = ("daily_limits", "limits_follow", "circuit_breakers")
    return dict.fromkeys(limits, "N/A") | terms if terms.keys() & limits else terms


def propose_amendment(aim):
    filing = {"id": aim.new_name(), "procedure": "self_certification", "summary": "odd"}
    return filing | {
        "effective": aim.market.venue.trade_date + timedelta(1),
        "changes": {aim.product(): _terms(aim)},
    }


def define_product(aim):
    futures = [aim.product(), aim.product()]
    kinds = [
        {"point_value": aim.pick(AMOUNTS)},
        {"kind": "event", "payout": aim.pick(AMOUNTS)},
        {"kind": "option", "underlying": futures[0], "cash_payout": aim.pick([*AMOUNTS, None, None])},
        {"kind": "option", "underlying": futures[0], "strike_interval": "7", "initial_strikes": 1},
        {
            "kind": "crush",
            "formula": f"{futures[0]} x {aim.pick(['0.0001', '1', '9999.9999'])} - {futures[1]}",
        }
        | {"leg_contracts": [aim.pick([1, 9999]), 3]},
    ]
    terms = {"tick": aim.pick(["0.000000001", "0.25", "7"]), "allocation": "time"} | aim.pick(kinds)
    return {"product": f"W{aim.random.randrange(9)}", "terms": terms | aim.pick([{}, _terms(aim)])}


def list_contract(aim):
    market, today = aim.market, aim.market.venue.trade_date
    own = [symbol for symbol in market.products if symbol.startswith("W")]
    other = aim.pick(_instruments(aim))
    month = aim.pick([*own, aim.product()]) + other.partition(" ")[0][-3:]
    names = [other, month, month, f"{month} {aim.pick('CP')}{aim.pick(PRICES)}", f"{month}-{other}"]
    names.append(f"{month[:-3]}:{aim.pick(['A', '-', 'Z07-XXH08', 'A C1'])}")
    return {
        "instrument": aim.pick(names),
        "settlement": aim.pick([None, aim.pick(PRICES)]),
        "underlying": aim.pick([None, None, aim.book().instrument]),
        "last_trade_date": today + timedelta(aim.pick([0, 1, 2, 5])),
    }


WEIGHTS = {propose_amendment: 8, define_product: 3, list_contract: 10}
