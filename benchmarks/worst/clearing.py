"""Error trades, exercise, expiry and the crush."""

from collections.abc import Iterator

from benchmarks.live.client import REFUSED
from benchmarks.live.log import STAFF, Fields, command, order
from benchmarks.live.watch import Case
from benchmarks.worst.venue import COMMITTEE, LOW, MAKER, TAKER, Size, Venue

SERIES, OPTION, CRUSH = "OZCZ07", "OZCZ07 C400", "SOMZ07"
_WAITING = "OZWZ07"


def day_before(size: Size) -> Iterator[Fields]:
    """Leaves very many accounts with an option whose expiry waits for a price."""
    for future, price in {"ZCZ07": 400, "ZWZ07": 500, "ZMZ07": 175, "ZLZ07": 25, "ZSX07": 585}.items():
        yield command("list_contract", instrument=future, settlement=str(price))
    yield command("list_contract", instrument=CRUSH)
    yield command("list_contract", instrument=OPTION, settlement="20")
    yield command("list_contract", instrument=(call := f"{_WAITING} C400"), last_trade_date="2007-06-11")
    for number in range(2 * size.trades):
        for member, side in ((MAKER, "sell"), (TAKER, "buy")):
            yield order(member, f"call{number}", call, side, 1, 100, account=f"A{number}")
    yield command("settle", instrument="ZWZ07", unavailable=True)


def error_trades(venue: Venue) -> Iterator[Case]:
    commands = venue.size.commands
    venue.offer_icebergs(commands)
    ids = [each["trade_id"] for each in venue.client.prepare([venue.sweep(commands)]) if "trade_id" in each]
    reports = [command("report_error_trade", trade_id=number) for number in ids]
    yield venue.case("`report_error_trade`, a full list", TAKER, reports, error_trade_reported=commands)
    reference = {"reference_price": str(LOW - 100)}
    decisions = [command("decide_error_trade", trade_id=number, **reference) for number in ids]
    yield venue.case("`decide_error_trade`, a full list", STAFF, decisions, trade_busted=2)


def options(venue: Venue) -> Iterator[Case]:
    commands, sides = venue.size.commands, ((MAKER, "sell"), (TAKER, "buy"))
    venue.client.prepare([venue.order(who, side, commands, 20, instrument=OPTION) for who, side in sides])
    for kind, event in (("exercise_option", "exercise_noticed"), ("decline_exercise", "exercise_declined")):
        notices = [command(kind, instrument=OPTION, quantity=1)] * commands
        yield venue.case(f"`{kind}`, a full list", TAKER, notices, **{event: commands})
    name = "The same, from a member that holds none"
    yield venue.case(name, MAKER, notices, **{f"{REFUSED}bad_quantity": commands})

    deadline = {"product": "ZC", "deadline": "17:00", "reason": "test"}
    yield venue.staff_list("set_exercise_deadline", "exercise_deadline_set", lambda _: deadline)

    price = [command("set_expiry_price", instrument=_WAITING, price="500", reason="test")]
    name = "`set_expiry_price`, for very many accounts"
    yield venue.case(name, STAFF, price, option_exercised=1, series_expired=1)


def committee(venue: Venue) -> Iterator[Case]:
    for kind, event in (("appoint", "appointed"), ("remove", "removed")):
        yield venue.staff_list(
            f"{kind}_committee_member", f"committee_member_{event}", lambda number: {"name": f"C{number}"}
        )
    appointments = [command("appoint_committee_member", name=name) for name in COMMITTEE]
    venue.client.prepare([*appointments, command("settle", instrument="ZMZ07", unavailable=True)])
    values = venue.full_list(
        lambda n: command("set_crush_value", instrument=CRUSH, value=str(n), basis="bids")
    )
    yield venue.case("`set_crush_value`, a full list", COMMITTEE[0], values, crush_value_signed=2)
    signature = [command("sign_crush_value", instrument=CRUSH)]
    yield venue.case("`sign_crush_value`", COMMITTEE[1], signature, crush_value_signed=1)
