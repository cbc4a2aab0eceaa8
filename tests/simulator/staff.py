"""What staff send. Each function makes one command's fields, and bears that command's name."""

from datetime import timedelta

from domain.prices import text_of
from tests.simulator.aim import MAKERS, MEMBERS
from tests.simulator.listings import SPLIT

WHY = {"reason": "simulated"}
COMMITTEE = ("Prudence", "Quentin", "Rosalind")


def _soon(aim):
    return aim.market.venue.trade_date + timedelta(aim.pick([1, 1, 2, 4]))


def clock(aim):
    return {}


def register_member(aim):
    member = aim.pick(MEMBERS)
    return {"member": member, "market_maker": member in MAKERS or aim.chance(0.5)}


def set_risk_limits(aim):
    limits = [{"largest_order": 8}, {"open_orders": 6}, {"position_limit": 30}, {"messages_per_second": 9}]
    return {"member": aim.pick(MEMBERS)} | aim.pick([{}, aim.pick(limits) | aim.pick(limits)])


def set_account_owner(aim):
    return {"member": aim.pick(MEMBERS), "owner": aim.pick(["Acme", "Zenith", None])}


def set_hedge_exemption(aim):
    limited = [symbol for symbol, product in aim.market.products.items() if product.spec.all_months_limit]
    hedge = {"product": aim.pick(limited or [aim.product()]), "expires": aim.pick([None, _soon(aim)])}
    return {"owner": "Acme", "all_months_limit": aim.pick([99999, 99999, None])} | hedge | WHY


def set_reporting_code(aim):
    return {"kind": "firm", "member": aim.pick(MEMBERS), "code": aim.pick(["123", "1234", None])}


def suspend_member(aim):
    return {"member": aim.pick(MEMBERS)} | WHY


def reinstate_member(aim):
    suspended = [name for name, member in aim.market.venue.members.items() if member.suspended]
    return {"member": aim.pick(suspended or MEMBERS)} | WHY


def halt(aim):
    breakers = [p.symbol for p in aim.market.listed_products() if p.spec.circuit_breakers]
    if breakers and aim.chance(0.5):
        return {"product": aim.pick(breakers), "circuit_breaker": aim.pick([True, True, None])} | WHY
    return {"product": aim.product()} | WHY


def resume(aim):
    halted = [symbol for symbol, product in aim.market.products.items() if product.halted]
    return {"product": aim.pick(halted or [aim.product()])} | WHY


def set_dynamic_limit(aim):
    return {
        "product": aim.product(),
        "band": aim.pick(["1", "5000", "5000"]),
        "spreads": aim.chance(0.2),
    } | WHY


def set_circuit_breaker_base(aim):
    return {"product": "YM", "price": aim.pick(["600", "6000", "12000"])}


def set_daily_limit(aim):
    product = aim.market.products[aim.product()]
    return {"product": product.symbol, "limit": text_of(product.spec.tick * aim.pick([8, 40, 200]))} | WHY


def settle(aim):
    """Often the future under a series that is about to expire, so that its expiry has to wait."""
    market, book = aim.market, aim.book()
    due = [s.underlying for s in market.series.values() if s.last_trade_date == market.venue.trade_date]
    if due and aim.chance(0.7):
        future = market.books[aim.pick(due)]
        return {"instrument": aim.pick(future.contract.legs or [future.instrument]), "unavailable": True}
    crushes = [book for book in market.books.values() if book.contract.settles_from == "formula"]
    if crushes and aim.chance(0.3):  # so that the committee has something to value
        return {"instrument": aim.pick(aim.pick(crushes).contract.legs), "unavailable": True}
    stated = [
        {"price": aim.price(book)},
        {"price": aim.price(book), "high": aim.price(book, 20), "low": aim.price(book, -20)},
        {"price": aim.price(book), "limit_close": aim.pick(["bid", "offer", "none"])},
        {"unavailable": True, "limit_close": aim.pick(["bid", None])},
    ]
    return {"instrument": book.instrument} | aim.pick(stated)


def decide_error_trade(aim, *chosen):
    book, trade = chosen or aim.trade()
    decisions = [
        {},
        {"reference_price": aim.price(book, aim.pick([-100, 100]))},
        {"reference_bid": aim.price(book, -9), "reference_ask": aim.price(book, 2)},
        {"outcome": aim.pick(["bust", "bust", "uphold"])} | WHY,
        {"outcome": "adjust", "price": aim.price(book)} | WHY,
    ]
    return {"trade_id": trade.trade_id if trade else 1} | aim.pick(decisions)


def propose_amendment(aim):
    product = aim.market.products[aim.product()]
    tick = product.spec.tick
    others = dict.fromkeys(["limits_follow", "circuit_breakers"], "N/A")
    changes = [
        {"tick": text_of(aim.pick([2 * tick, tick // 2 or tick]))},
        {"daily_limits": ["8 ticks", "12 ticks", "30 ticks"][: aim.pick([1, 3])], "months_to_widen": 1}
        | others,
        {"daily_limits": ["3%", "5%"]} | others,
        {"allocation": aim.pick(["time", "pro_rata", "customer_time", "customer_pro_rata"])}
        | dict.fromkeys(SPLIT, "N/A"),
        {term: aim.pick([value, value, "N/A"]) for term, value in SPLIT.items()} | {"allocation": "split"},
        {"self_trades": aim.pick(["prevent", "ignore_for_settlement", "N/A"])},
        {"settlement_time": aim.pick(["11:00", "13:15", "N/A"]), "other_months_settle": "from spreads"},
        {"last_trade": "the last Friday at 12:00", "early_closes": [f"{_soon(aim)} at 11:00"]},
        {"auction_window": aim.pick(["5 ms", "N/A"])},
        {"dynamic_limit": aim.pick(["6 ticks", "1%", "N/A"])},
        {"final_settlement": aim.pick(["stated", "N/A"])},
        {"delivery": aim.pick(["physical", "physical", "cash"]), "spot_from": 40},
        {"negative_prices": aim.pick([True, "N/A"])},
        {"schedule": aim.pick([["07:00 pre-open", "07:20 open", "16:00 close"], "N/A"])},
    ]
    procedure = aim.pick(["self_certification", "weekly_notification", "approval"])
    filing = {"id": aim.new_name(), "procedure": procedure, "summary": "simulated", "effective": _soon(aim)}
    return filing | {"changes": {product.symbol: aim.pick(changes)}}


def _amendment(aim, *statuses):
    found = [name for name, amendment in aim.market.amendments.items() if amendment.status in statuses]
    return {"id": aim.pick(found or ["none"])}


def approve_amendment(aim):
    return _amendment(aim, "pending") | {"effective": aim.pick([None, _soon(aim)])}


def withdraw_amendment(aim):
    return _amendment(aim, "pending", "scheduled")


def add_holiday(aim):
    return {"date": _soon(aim)}


def remove_holiday(aim):
    venue = aim.market.venue
    return {"date": next(day for day in venue.calendar.holidays if day > venue.trade_date)}


def set_early_close(aim):
    day = aim.pick([aim.market.venue.trade_date, _soon(aim)])
    return {
        "product": aim.product(),
        "date": day,
        "time": aim.pick(["07:00", "11:00", "12:00", "13:15", "18:00"]),
    }


def set_exercise_deadline(aim):
    return {"product": aim.product(), "deadline": aim.pick(["10:00", "13:00", "17:30"])} | WHY


def _waiting(aim):
    return [series for series in aim.market.series.values() if series.waiting]


def set_expiry_price(aim):
    if not (series := aim.pick(_waiting(aim) or [None])):
        return {"instrument": aim.book().instrument, "price": "1"} | WHY
    return {"instrument": series.name, "price": aim.pick(list(series.waiting.prices.values()))} | WHY


def set_final_price(aim):
    """Mostly for a contract that waits, and otherwise early."""
    market, book = aim.market, aim.book()
    name = aim.pick([*market.clearing.awaiting] * 4 + [book.instrument])
    price = aim.pick([aim.price(book), "0", "100", "100.5", "-3.637", "0.000000001"])
    return {"instrument": name, "price": price, "source": "simulated"}


def delist_contract(aim):
    book = aim.book()
    return {"instrument": aim.pick([book.instrument, book.contract.series or book.instrument])} | WHY


def list_contract(aim):
    """Again, after it has ended."""
    market = aim.market
    ended = [*market.registers.retired, *market.clearing.awaiting, *market.clearing.final_prices]
    today = [name for name, book in market.books.items() if book.ended]
    return {"instrument": aim.pick(today or ended or [aim.book().instrument]), "last_trade_date": _soon(aim)}


def transfer_position(aim):
    instrument, (member, account, capacity), held = aim.position(lambda _, held: held)
    return {
        "instrument": instrument,
        "quantity": aim.pick([held, held // 2, 1, -1, held + 1]),
        "from_member": member,
        "from_account": account,
        "from_capacity": capacity,
        "to_member": aim.pick(MEMBERS),
        **aim.pick([{}, {"to_account": "x", "to_capacity": "customer"}]),
    } | WHY


def keep_listed(aim):
    return {"product": aim.product(), "months": aim.pick([0, 0, 1, 2, 3]), "spreads": aim.chance(0.3)}


def open_case(aim):
    return {
        "pattern": "spoofing",
        "subject": aim.pick(MEMBERS),
        "instrument": aim.pick(list(aim.market.books) or ["ZCZ07"]),
    }


def note_case(aim):
    cases = aim.market.cases
    return {"case_id": aim.pick([1, *(cases.open if cases else ())]), "note": "simulated"}


def close_case(aim):
    return note_case(aim) | {"outcome": "no_action"}


def appoint_committee_member(aim):
    return {"name": aim.pick(COMMITTEE)}


def remove_committee_member(aim):
    return {"name": COMMITTEE[-1]}


def _is_disrupted(market, crush):
    book = market.books.get(crush)
    return not book or any(market.books[leg].day.staff for leg in book.contract.legs)


def sign_crush_value(aim):
    names = [*aim.market.books, *(series.underlying for series in _waiting(aim))]
    crushes = [name for name in names if name.startswith("SOM")]
    crushes += [name for name in crushes if name in aim.market.pit.proposals] * 5
    crushes += [name for name in crushes if _is_disrupted(aim.market, name)] * 5
    return {"instrument": aim.pick(crushes or names), "by": aim.pick(COMMITTEE)}


def set_crush_value(aim):
    return sign_crush_value(aim) | {"value": aim.pick(["60", "75.25", "90"]), "basis": "simulated"}


WEIGHTS = {
    set_final_price: 1.5,
    delist_contract: 1,
    list_contract: 1,
    keep_listed: 0.4,
    transfer_position: 3,
    set_early_close: 1,
    **dict.fromkeys([clock, register_member, suspend_member, halt, set_circuit_breaker_base], 1),
    **dict.fromkeys([withdraw_amendment, add_holiday, remove_holiday, remove_committee_member], 0.5),
    **dict.fromkeys([open_case, note_case, close_case], 0.3),
    **dict.fromkeys([set_account_owner, set_hedge_exemption, set_reporting_code], 0.3),
    **dict.fromkeys([set_risk_limits, approve_amendment, set_exercise_deadline], 1),
    **dict.fromkeys([set_expiry_price, appoint_committee_member, set_daily_limit], 1),
    **dict.fromkeys([propose_amendment, set_dynamic_limit, set_crush_value], 2),
    **dict.fromkeys([reinstate_member, resume, settle, decide_error_trade, sign_crush_value], 4),
}
