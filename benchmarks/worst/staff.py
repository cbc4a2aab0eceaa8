"""Staff's commands. What they list stays, so later cases also meet very many products and instruments."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from itertools import product
from string import ascii_uppercase

from benchmarks.live.client import at_once
from benchmarks.live.log import STAFF, Fields, command
from benchmarks.live.watch import Case
from benchmarks.worst.clearing import SERIES
from benchmarks.worst.venue import INSTRUMENT, LOW, PRODUCT, SETTLEMENT, TOP, Venue

_WHY = {"reason": "test"}
_SYMBOLS = ["N" + "".join(letters) for letters in product(ascii_uppercase, repeat=3)]


def listings(venue: Venue) -> Iterator[Case]:
    terms = {"tick": "1", "allocation": "time"}
    yield venue.staff_list(
        "define_product", "product_defined", lambda n: {"product": _SYMBOLS[n], "terms": terms}
    )
    options = venue.full_list(lambda number: command("list_contract", instrument=f"{SERIES} P{number + 1}"))
    yield venue.case("`list_contract`, a full list", STAFF, options, contract_listed=1)
    venue.client.prepare(options[venue.did["contract_listed"] :])
    again = [option | {"settlement": "9"} for option in options]
    yield venue.case("The same again, with settlements", STAFF, again, listing_confirmed=1)


def contracts(venue: Venue) -> Iterator[Case]:
    close = {"product": PRODUCT, "date": "2007-07-03", "time": "12:00"}
    yield venue.staff_list("set_early_close", "early_close_set", lambda _: close)
    limit = {"product": PRODUCT, "limit": str(LOW)} | _WHY
    yield venue.staff_list("set_daily_limit", "daily_limit_stated", lambda _: limit)
    terms = {"tick": "1", "allocation": "time", "final_settlement": "stated"}
    products = [command("define_product", product=symbol, terms=terms) for symbol in _SYMBOLS[:10]]
    labels = venue.full_list(lambda number: command("list_contract", instrument=f"NAAA:{number}"))
    venue.client.prepare([*products, *labels])
    kept = {"months": 120, "spreads": True}
    yield venue.staff_list("keep_listed", "contract_listed", lambda n: kept | {"product": _SYMBOLS[n % 10]})
    final = {"price": "1", "source": "test"}
    yield venue.staff_list(
        "set_final_price", "final_price_set", lambda n: final | {"instrument": f"NAAA:{n}"}
    )
    venue.client.prepare([each | {"instrument": f"NAAB:{number}"} for number, each in enumerate(labels)])
    yield venue.staff_list(
        "delist_contract", "contract_delisted", lambda n: {"instrument": f"NAAB:{n}"} | _WHY
    )
    requests = [partial(venue.client.fetch, STAFF, "/v1/final-prices")] * venue.size.connections
    yield Case("Staff: `final-prices`", partial(at_once, requests), {"answer": 1})


def controls(venue: Venue) -> Iterator[Case]:
    def member(**fields: object) -> Callable[[int], Fields]:
        return lambda number: {"member": f"Z{number}"} | fields

    yield venue.staff_list("register_member", "member_registered", member())
    yield venue.staff_list("set_risk_limits", "risk_limits_set", member(largest_order=9))
    yield venue.staff_list("suspend_member", "member_suspended", member(**_WHY))
    yield venue.staff_list("reinstate_member", "member_reinstated", member(**_WHY), after="member_suspended")
    yield venue.staff_list("set_account_owner", "account_owner_set", member(owner="Acme"))
    yield venue.staff_list("set_reporting_code", "reporting_code_set", member(kind="firm", code="123"))
    limited = {"tick": "1", "allocation": "time", "all_months_limit": 1}
    venue.client.prepare([command("define_product", product="LIMITED", terms=limited)])
    hedge = {"product": "LIMITED", "all_months_limit": 2} | _WHY
    yield venue.staff_list("set_hedge_exemption", "hedge_exemption_set", lambda n: hedge | {"owner": f"Z{n}"})
    alert = {"pattern": "spoofing", "subject": "Z0", "instrument": INSTRUMENT}
    yield venue.staff_list("open_case", "case_opened", lambda _: alert)
    yield venue.staff_list("note_case", "case_noted", lambda _: {"case_id": 1, "note": "test"})
    closing = {"outcome": "no_action", "note": "test"}
    yield venue.staff_list(
        "close_case", "case_closed", lambda n: {"case_id": n + 1} | closing, after="case_noted"
    )
    yield venue.staff_list("clock", "clock_advanced", lambda _: {})
    yield venue.staff_list(
        "settle", "settlement_stated", lambda _: {"instrument": INSTRUMENT, "price": str(LOW)}
    )
    band = {"product": PRODUCT, "band": str(TOP)} | _WHY
    yield venue.staff_list("set_dynamic_limit", "dynamic_limit_set", lambda _: band)

    pairs = venue.full_list(lambda number: command(("halt", "resume")[number % 2], product=PRODUCT, **_WHY))
    yield venue.case("`halt` and `resume`, a full list", STAFF, pairs, trading_halted=1)
    if venue.did["trading_halted"] > venue.did["trading_resumed"]:
        venue.client.prepare([pairs[1]])

    # No holiday falls on a Wednesday in the middle of a month.
    wednesdays = (date(2030, 1, 2) + timedelta(weeks=number) for number in range(3500))
    days = [{"date": str(day)} for day in wednesdays if 6 <= day.day <= 18]
    yield venue.staff_list("add_holiday", "holiday_added", days.__getitem__)
    yield venue.staff_list("remove_holiday", "holiday_removed", days.__getitem__, after="holiday_added")


def amendments(venue: Venue) -> Iterator[Case]:
    def amendment(**fields: object) -> Callable[[int], Fields]:
        return lambda number: {"id": f"bench-{number}"} | fields

    proposal = amendment(procedure="approval", summary="A range", changes={PRODUCT: {"no_bust_range": "4"}})
    yield venue.staff_list("propose_amendment", "amendment_proposed", proposal)
    approval = amendment(effective="2008-01-02")
    yield venue.staff_list("approve_amendment", "amendment_approved", approval, after="amendment_proposed")
    yield venue.staff_list(
        "withdraw_amendment", "amendment_withdrawn", amendment(), after="amendment_approved"
    )


def circuit_breaker(venue: Venue) -> Iterator[Case]:
    kind, base = "set_circuit_breaker_base", {"product": PRODUCT, "price": str(SETTLEMENT)}
    yield venue.staff_list(kind, "circuit_breaker_base_set", lambda _: base)
    narrow = [command(kind, product=PRODUCT, price="100")]
    name = "A base that leaves every offer outside the limit"
    yield venue.case_in_slices(name, narrow, order_cancelled=venue.size.orders)


def reopening(venue: Venue) -> Iterator[Case]:
    resume = [command("resume", product=PRODUCT, **_WHY)]
    yield venue.case_in_slices(
        "`resume`, by an auction that fills every order", resume, trade=venue.size.orders
    )
