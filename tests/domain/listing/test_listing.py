import pytest

from tests.domain.clearing.desk import refusal


@pytest.fixture
def pit(desk_on):
    return desk_on("2007-06-12")


def listed(events):
    (event,) = events.of("contract_listed")
    return event["contract"] | {"settlement": event.get("settlement")}


def series(events):
    (line,) = events.of("series_listed", "underlying", "last_trade_date")
    return line


@pytest.mark.parametrize(
    ("name", "ends"), [("ZCZ07", "2007-12-14"), ("ZCN07", "2007-07-13"), ("ZLV07", "2007-10-12")]
)
def test_a_grain_future_last_trades_on_the_business_day_before_the_15th(pit, name, ends):
    assert listed(pit.list(name))["last_trade_date"] == ends


@pytest.mark.parametrize(
    ("future", "option", "ends"),
    [
        ("ZCN07", "OZCN07", "2007-06-22"),  # June's last business day is itself a Friday
        ("ZCU07", "OZCQ07", "2007-07-27"),  # exactly two business days before Tuesday the 31st
        ("ZCZ07", "OZCV07", "2007-09-21"),
        ("ZSF11", "OZSF11", "2010-12-23"),  # Friday the 24th is a holiday
    ],
)
def test_a_series_is_on_its_month_or_the_next_and_expires_in_the_month_before(pit, future, option, ends):
    pit.list(future)
    assert series(pit.list(option)) == (future, ends)


@pytest.mark.parametrize(
    ("month", "soybeans", "ends", "options_end"),
    [
        ("U07", "ZSU07", "2007-09-14", "2007-08-24"),
        ("V07", "ZSX07", "2007-10-12", "2007-09-21"),
        ("Z07", "ZSX07", "2007-11-14", "2007-10-26"),
    ],
)
def test_the_crush_and_its_options_end_with_their_first_component(pit, month, soybeans, ends, options_end):
    pit.list_all(**{f"ZM{month}": "297.2", f"ZL{month}": "33.4", soybeans: "956.5"})
    crush = listed(pit.list(f"SOM{month}"))
    assert crush["legs"] == [f"ZM{month}", f"ZL{month}", soybeans]
    assert (crush["last_trade_date"], crush["settlement"]) == (ends, "64.75")
    assert series(pit.list(f"OSOM{month}")) == (f"SOM{month}", options_end)


def test_a_serial_crush_option_expires_with_its_components_serial_options(pit):
    pit.list_crush("K08")
    assert series(pit.list("OSOMJ08")) == ("SOMK08", "2008-03-20")  # the 21st is Good Friday


def test_crush_options_cannot_be_listed_while_exercise_would_have_no_price_for_a_leg(pit):
    pit.list_crush("N07", meal=None)
    assert refusal(pit.send("list_contract", instrument="OSOMN07 C60")) == (
        "no_reference",
        "OSOMN07 cannot be listed until ZMN07 has a settlement to exercise at",
    )
    pit.end_day(ZMN07="300")
    assert series(pit.list("OSOMN07 C60")) == ("SOMN07", "2007-06-22")


def test_a_calendar_spread_starts_from_its_legs_settlements_and_ends_with_the_first(pit):
    pit.list_all(ZCN07="390", ZCZ07="400")
    spread = listed(pit.list("zcn07 - zcz07"))
    assert (spread["settlement"], spread["last_trade_date"]) == ("-10", "2007-07-13")
    assert pit.clock("2007-07-13 18:00").of("contract_expired", "instrument") == ["ZCN07", "ZCN07-ZCZ07"]


def test_listing_an_option_lists_its_series_once_however_it_is_spelled(pit):
    pit.list("ZCZ07", "400")
    assert series(pit.list("ozcz07 c400.50")) == ("ZCZ07", "2007-11-23")
    assert pit.list("OZCZ07 P400'4").types == ["contract_listed"]
    assert pit.events.of("contract_listed", "instrument") == ["ZCZ07", "OZCZ07 C400.5", "OZCZ07 P400.5"]


def test_staff_may_choose_the_underlying_and_the_date_but_no_option_outlasts_its_future(pit):
    pit.list_all(ZCU07="390", ZCZ07="400")
    assert series(pit.list("OZCU07", underlying="ZCZ07", last_trade_date="2007-07-02")) == (
        "ZCZ07",
        "2007-07-02",
    )
    assert series(pit.list("OZCZ07", last_trade_date="2008-01-02")) == ("ZCZ07", "2007-12-14")


def test_a_crush_strike_may_be_zero_or_negative(pit):
    pit.list_crush("N07")
    assert [listed(pit.list(f"OSOMN07 P{strike}"))["strike"] for strike in ("0", "-2.5")] == ["0", "-2.5"]


@pytest.mark.parametrize(
    ("instrument", "fields", "reason"),
    [
        ("ZCZ07", {}, "already_exists"),
        ("OZCZ07", {}, "already_exists"),
        ("OZCZ07 C400", {}, "already_exists"),
        ("corn", {}, "unknown_instrument"),
        ("QQZ07", {}, "unknown_instrument"),
        ("ZCF08", {}, "unknown_instrument"),
        ("ZCZ07 C400", {}, "unknown_instrument"),
        ("OZCK08", {}, "unknown_instrument"),
        ("SOMZ07", {}, "unknown_instrument"),
        ("ZCZ07-ZCK08", {}, "unknown_instrument"),
        ("ZCK07", {}, "too_late"),
        ("OZCM07", {"underlying": "ZCZ07"}, "too_late"),
        ("ZCH08-ZCZ07", {}, "bad_listing"),
        ("ZCZ07-ZWH08", {}, "bad_listing"),
        ("ZCK08", {"underlying": "ZCZ07"}, "bad_listing"),
        ("OZCH08", {"underlying": "ZWH08"}, "bad_listing"),
        ("OZCH08", {"settlement": "5"}, "bad_listing"),
        ("OZCZ07 C410", {"underlying": "ZCH08"}, "bad_listing"),
        ("OZCZ07 C410", {"last_trade_date": "2007-11-01"}, "bad_listing"),
        ("ZCK08", {"settlement": "0"}, "bad_price"),
        ("OZCH08 C0", {}, "bad_price"),
        ("OZCH08 C400", {"settlement": "-1"}, "bad_price"),
    ],
)
def test_a_refused_listing_lists_nothing(pit, instrument, fields, reason):
    pit.list_all(ZCZ07="400", ZCH08="412", ZWH08="570", **{"OZCZ07 C400": "20"})
    events = pit.send("list_contract", instrument=instrument, **fields)
    assert (events.types, events.refusal) == (["command_rejected"], reason)


def test_an_expired_series_cannot_be_listed_again(pit):
    pit.list("ZCZ07", "400")
    pit.list("OZCZ07", last_trade_date="2007-06-12")
    pit.end_day()
    assert refusal(pit.send("list_contract", instrument="OZCZ07 C400")) == (
        "too_late",
        "OZCZ07 expired on 2007-06-12",
    )
