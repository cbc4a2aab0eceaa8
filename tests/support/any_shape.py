"""Three dates at a venue whose contracts have labels, events, other currencies and prices below zero."""

from tests.reports.logs import at, deal, listing, opened, order

TUE, WED, THU, FRI = (f"2024-06-{day}" for day in range(11, 15))
WEEKLY, LATER, FOREVER = "BTC:2024-06-12", "BTC:-1.E5", "BTC:PERP"
RAIN, SNOW, MISTAKE = "WX:RAIN-NYC", "WX:SNOW", "WX:HAIL"
SOURCE = '=SUM(A1), the "index" <at 4>'


def product(symbol, tick, **terms):
    terms = {"tick": tick, "allocation": "time", "reporting_level": 2, "exchange_code": "99", **terms}
    return {"type": "define_product", "product": symbol, "terms": terms}


def ending(instrument, day, settlement=None, **more):
    return listing(instrument, settlement) | {"last_trade_date": day, **more}


def final(instrument, price):
    return {"type": "set_final_price", "instrument": instrument, "price": price, "source": SOURCE}


def delist(instrument):
    return {"type": "delist_contract", "instrument": instrument, "reason": "-a mistake"}


def settle(instrument, price):
    return {"type": "settle", "instrument": instrument, "price": price}


PRODUCTS = [
    *opened(f"{TUE} 10:00", "A", "B"),
    product("BTC", "5", point_value="€5", final_settlement="stated"),
    product("OBTC", "1", kind="option", underlying="BTC", point_value="€5"),
    product("WX", "0.5", kind="event", unit="cents", payout="$1"),
    product("CL", "0.01", unit="dollars", point_value="1000 USDT", negative_prices=True, no_bust_range="1"),
    product("OCL", "0.01", kind="option", underlying="CL", unit="dollars", point_value="1000 USDT"),
]
TUESDAY = [
    *PRODUCTS,
    ending(WEEKLY, WED, "100"),
    ending(LATER, "2024-07-05", "100"),
    listing(FOREVER, "100"),
    ending("OBTC:W-1 C100", "2024-06-21", "5", underlying=LATER),
    ending(RAIN, "2024-06-30", "50"),
    ending(SNOW, TUE, "50"),
    listing(MISTAKE, "50"),
    *(listing(name, price) for name, price in (("CLN24", "0"), ("CLQ24", "-1"), ("CLN24-CLQ24", None))),
    listing("OCLN24 P-5", "1"),
    listing("OCLN24 C0", "1"),
    *deal("weekly", 2, WEEKLY, "105"),
    *deal("option", 2, "OBTC:W-1 C100", "6"),
    *deal("rain", 3, RAIN, "62.5"),
    *deal("below", 2, "CLN24", "-2.5"),
    *deal("zero", 1, "CLN24", "0"),
    *deal("put", 1, "OCLN24 P-5", "1"),
    *deal("call", 1, "OCLN24 C0", "1"),
    order("A", "gtc", "buy", 1, RAIN, "10", time_in_force="gtc"),
    order("A", "gone", "buy", 1, MISTAKE, "10"),
    settle(WEEKLY, "110"),
    settle("CLN24", "0"),
    delist(MISTAKE),
]
UP_TO_THURSDAY = [
    *TUESDAY,
    at(f"{WED} 10:00"),
    at(f"{THU} 10:00"),
    *deal("more", 1, RAIN, "90"),
    *deal("spread", 1, "CLN24-CLQ24", "1"),
    final(RAIN, "0"),
    order("A", "late", "buy", 1, RAIN, "10"),
]
WEEK = [
    *UP_TO_THURSDAY,
    at(f"{FRI} 10:00"),
    final(WEEKLY, "101.25"),
    final(SNOW, "100"),
    final(LATER, "120"),
    at(f"{FRI} 19:00"),
]
