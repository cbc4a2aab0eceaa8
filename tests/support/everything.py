"""A few trade dates in which every kind of event occurs. Each member's ids and accounts contain its name."""

MEMBERS = ALPHA, BRAVO = "ALPHA", "BRAVO"
COMMITTEE = ("Prudence", "Quentin")
WHY = {"reason": "a test"}
CRUSH_CALL, CORN_CALL = "OSOMN07 C70", "OZCN07 C400"


def do(kind, /, **fields):
    return {"type": kind, **fields}


def place(member, side, id, instrument, quantity=1, price=None, **more):
    own = {"member": member, "id": f"{member}-{id}", "account": f"{member}-account"}
    return do("place_order", **own, side=side, instrument=instrument, quantity=quantity, price=price, **more)


def trade(id, instrument, price, quantity=1):
    return [
        place(BRAVO, "sell", id, instrument, quantity, price),
        place(ALPHA, "buy", id, instrument, quantity, price),
    ]


def listed(instrument, settlement=None, **more):
    return do("list_contract", instrument=instrument, settlement=settlement, **more)


def amendment(id):
    return do("propose_amendment", id=id, procedure="approval", summary="s", changes={"XX": {"tick": "0.5"}})


# Reset in June, from one settlement in May
RESET = {"tick": "1", "allocation": "time", "daily_limits": ["5"], "limit_share": "7%", "limit_reset_days": 1}
PHYSICAL = {"tick": "1", "allocation": "time", "delivery": "physical", "spot_from": 2}
FLOW = [
    do("clock", at="2007-05-15T09:00:00-05:00"),
    do("define_product", product="VV", terms=RESET | {"limit_resets": {"M": "M"}}),
    do("define_product", product="UU", terms=RESET | {"limit_resets": {"M": "Z"}}),
    listed("VVM07", "100", last_trade_date="2007-05-15"),
    do("set_daily_limit", product="VV", limit="6", **WHY),
    do("clock", at="2007-05-31T09:00:00-05:00"),
    listed("UUM07", "100", last_trade_date="2007-06-01"),
    do("clock", at="2007-06-22T09:00:00-05:00"),
    *(do("register_member", member=member, market_maker=True) for member in MEMBERS),
    *(do("appoint_committee_member", name=name) for name in (*COMMITTEE, "Rosalind")),
    do("remove_committee_member", name="Rosalind"),
    do("define_product", product="XX", terms={"tick": "1", "allocation": "time"}),
    do("define_product", product="WW", terms={"tick": "1", "allocation": "time", "auction_window": "5 ms"}),
    *(listed("XXZ07"), listed("WWZ07"), listed("YMU07", "13000"), listed("ZCN07", "400")),
    *(listed("ZMN07", "200"), listed("ZLN07", "30"), listed("ZSN07", "700"), listed("SOMN07")),
    *(
        listed("ZLZ07", "30"),
        listed("OZLZ07"),
        listed("OZLZ07 C30", "1"),
        listed(CRUSH_CALL, "2", last_trade_date="2007-06-22"),
        listed(CORN_CALL, "2"),
    ),
    *trade("open", "ZCN07", "400"),
    do("clock", at="2007-06-22T10:00:00-05:00"),
    # Orders, and the review of trades
    place(ALPHA, "buy", "stop", "XXZ07", 1, "101", stop_price="101"),
    *(command for number in range(2) for command in trade(number, "XXZ07", "101")),
    do("amend_order", member=ALPHA, id="ALPHA-1", price="99"),
    do("quote", member=BRAVO, id="BRAVO-q", instrument="XXZ07", bid="90", bid_size=1, ask="110", ask_size=1),
    do("cancel_order", member=ALPHA, id="ALPHA-none"),
    do("report_error_trade", member=ALPHA, trade_id=2, reason="ALPHA erred"),
    do("decide_error_trade", trade_id=1, outcome="uphold", reason="ALPHA and BRAVO agree"),
    do("decide_error_trade", trade_id=2, outcome="bust", reason="ALPHA and BRAVO agree"),
    do("decide_error_trade", trade_id=3, outcome="adjust", price="100", reason="ALPHA and BRAVO agree"),
    do("define_product", product="TT", terms={"tick": "1", "allocation": "split", "top_order_min": 2}),
    *(
        listed("TTZ07"),
        place(ALPHA, "buy", "top", "TTZ07", 2, "5"),
        place(BRAVO, "buy", "small", "TTZ07", 1, "6"),
    ),
    *trade("window", "WWZ07", "5"),
    place(ALPHA, "buy", "spread", "SOMN07", 1, "70"),
    # Implied matches
    do("define_product", product="II", terms={"tick": "1", "allocation": "time", "implied": True}),
    *(listed("IIU07", "100"), listed("IIZ07", "105"), listed("IIU07-IIZ07")),
    place(BRAVO, "sell", "near", "IIU07", 2, "100"),
    place(BRAVO, "buy", "far", "IIZ07", 2, "105"),
    *(place(ALPHA, "buy", f"calendar{number}", "IIU07-IIZ07", 1, "-5") for number in range(2)),
    do("decide_error_trade", trade_id=5, outcome="bust", reason="ALPHA and BRAVO agree"),
    do("decide_error_trade", trade_id=7, outcome="adjust", price="106", reason="ALPHA and BRAVO agree"),
    # Contracts that end early, or wait for a final price
    do(
        "define_product",
        product="FF",
        terms={"tick": "1", "allocation": "time", "final_settlement": "stated"},
    ),
    do(
        "define_product",
        product="OFF",
        terms={"tick": "1", "allocation": "time", "kind": "option", "underlying": "FF"},
    ),
    do("keep_listed", product="FF", months=2),
    *(listed("OFFM07"), listed("FF:FRIDAY", last_trade_date="2007-06-22")),
    do("set_final_price", instrument="FFM07", price="100.5", source="An index"),
    do("delist_contract", instrument="FFN07", **WHY),
    # Money
    do("start_clearing", currency="USD"),
    do(
        "define_product",
        product="MG",
        terms={"tick": "1", "allocation": "time", "price_scan": "$50", "fee": "$1"},
    ),
    listed("MGZ07", "100"),
    *(do("set_credit_line", member=member, amount="1000000") for member in MEMBERS),
    do("deposit", member=ALPHA, amount="1000000", reference="ALPHA's wire"),
    do("withdraw", member=ALPHA, amount="1", reference="ALPHA's cheque"),
    *trade("margined", "MGZ07", "100"),
    do("settle", instrument="MGZ07", price="10000"),  # more than the seller has
    # A transfer, and a delivery
    do("define_product", product="PP", terms=PHYSICAL),
    *(listed("PPM07", "100", last_trade_date="2007-06-25"), *trade("goods", "PPM07", "100", 3)),
    do("tender_delivery", member=BRAVO, account="BRAVO-account", instrument="PPM07", quantity=1),
    do(
        "transfer_position",
        instrument="PPM07",
        quantity=1,
        from_member=ALPHA,
        from_account="ALPHA-account",
        to_member=BRAVO,
        to_account="BRAVO-account",
        reason="ALPHA and BRAVO agree",
    ),
    # Risk
    do("set_risk_limits", member=ALPHA, largest_order=100),
    do("mass_cancel", member=ALPHA, instrument="XXZ07"),
    do("suspend_member", member=BRAVO, reason="BRAVO asked"),
    do("reinstate_member", member=BRAVO, reason="BRAVO asked"),
    # Owners and codes
    do("define_product", product="PL", terms={"tick": "1", "allocation": "time", "all_months_limit": 5}),
    do("set_account_owner", member=ALPHA, account="ALPHA-account", owner="Acme"),
    do("set_hedge_exemption", owner="Acme", product="PL", all_months_limit=9, reason="It hedges"),
    do("set_reporting_code", kind="firm", member=ALPHA, code="123"),
    # A case, which even its subject must not see
    do("open_case", pattern="spoofing", subject=ALPHA, instrument="XXZ07", note="With BRAVO?"),
    do("note_case", case_id=1, note="ALPHA and BRAVO deny it"),
    do("close_case", case_id=1, outcome="no_action", note="ALPHA and BRAVO are cleared"),
    # Rules
    *(amendment("kept"), amendment("dropped"), do("withdraw_amendment", id="dropped")),
    do("approve_amendment", id="kept", effective="2007-06-25"),
    *(do("add_holiday", date="2007-08-01"), do("remove_holiday", date="2007-08-01")),
    do("set_early_close", product="ZC", date="2007-07-03", time="12:00"),
    do("define_product", product="LT", terms={"tick": "1", "allocation": "time", "last_trade": "at 12:00"}),
    listed("LTM07", "100", last_trade_date="2007-06-22"),
    do("set_dynamic_limit", product="ZC", band="20", **WHY),
    do("set_circuit_breaker_base", product="YM", price="13000"),
    *(do("halt", product="YM", circuit_breaker=True, **WHY), do("resume", product="YM", **WHY)),
    # Options that expire today, when neither underlying has a price
    *trade("crush", CRUSH_CALL, "2", 5),
    *trade("corn", CORN_CALL, "2", 5),
    do("set_exercise_deadline", product="OZC", deadline="17:00", **WHY),
    do("exercise_option", member=ALPHA, account="ALPHA-account", instrument=CORN_CALL, quantity=1),
    do("decline_exercise", member=ALPHA, account="ALPHA-account", instrument=CORN_CALL, quantity=1),
    listed("XXM07", "100", last_trade_date="2007-06-22"),
    *trade("last", "XXM07", "100"),
    do("settle", at="2007-06-22T14:00:00-05:00", instrument="ZSN07", unavailable=True),
    do("settle", instrument="ZCN07", unavailable=True),
    do("clock", at="2007-06-25T10:00:00-05:00"),
    do("set_expiry_price", instrument="OZCN07", price="410", **WHY),
    do("set_crush_value", instrument="SOMN07", value="75", basis="Prudence's view", by=COMMITTEE[0]),
    do("sign_crush_value", instrument="SOMN07", by=COMMITTEE[1]),
    # Something for the queries to show
    *trade("today", "XXZ07", "100"),
    place(ALPHA, "buy", "resting", "XXZ07", 5, "99"),
    place(BRAVO, "sell", "resting", "XXZ07", 5, "101"),
]
