def halt(pit, product="ZC", **fields):
    return pit.send("halt", product=product, reason="News", **fields)


def resume(pit, product="ZC", **fields):
    return pit.send("resume", product=product, reason="All clear", **fields)


def test_a_halt_allows_only_cancels_and_the_market_is_told(open_pit):
    pit = open_pit(ZWZ07="500", ZCZ07="400")
    pit.buy("b", 1, "399")
    assert halt(pit).of("system_message", "text") == ["Trading in ZC is halted: News"]
    assert pit.sell("s", 1, "399").refusal == "market_closed"
    assert pit.amend("b", quantity=2).refusal == "market_closed"
    assert pit.cancel("b").refusal is None
    assert pit.buy("wheat", 1, "500", instrument="ZWZ07").refusal is None


def test_halting_twice_or_resuming_what_trades_is_refused(open_pit):
    pit = open_pit(ZCZ07="400")
    assert [step(pit).refusal for step in (resume, halt, halt)] == ["not_halted", None, "already_halted"]
    assert halt(pit, "NOPE").refusal == "unknown_product"


def test_a_halt_over_the_open_puts_the_auction_off_until_trading_resumes(open_pit):
    pit = open_pit("2007-06-12 09:00", ZCZ07="400")
    pit.buy("b", 2, "401")
    pit.sell("s", 2, "401")
    assert halt(pit).of("indicative_price", "quantity") == [0]
    assert pit.clock("10:00").trades == []
    assert resume(pit).of("auction_held", "price", "quantity") == [("401", 2)]


def test_a_halt_lasts_overnight_while_orders_expire_and_the_day_settles(open_pit):
    pit = open_pit(ZCZ07="400")
    pit.buy("b", 1, "399")
    halt(pit)
    events = pit.clock("2007-06-13 10:00")
    assert (events.cancelled, events.of("contract_settled", "price")) == ([("b", 1, "expired")], ["400"])
    assert pit.buy("c", 1, "399").refusal == "market_closed"


def test_resuming_out_of_hours_does_not_open_the_market(open_pit):
    pit = open_pit(ZCZ07="400")
    halt(pit)
    resume(pit, at="14:00")
    assert pit.buy("b", 1, "399").refusal == "market_closed"


def test_a_halt_in_a_leg_halts_the_crush(open_pit):
    pit = open_pit(ZMZ07="230", ZLZ07="36", ZSX07="840", SOMZ07=None)
    halt(pit, "ZL")
    assert pit.buy("b", 1, "60").refusal == "market_closed"
