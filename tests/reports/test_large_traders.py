"""Who is reportable, and the 80-character record."""

import pytest

from infrastructure.errors import BadInput
from services.queries.reports.record import Codes
from tests.reports.logs import MON, TUE, WED, at, deal, listing, opened, order, proposal

WIDTHS = (2, 3, 2, 12, 8, 2, 1, 5, 8, 7, 1, 7, 7, 5, 8, 1, 1)  # 17 CFR 17.00(g)
SOYBEANS = opened(f"{MON} 10:00", "A", "B", ZSN07="840", ZSQ07="848")
CRUSH = [*SOYBEANS, listing("ZMN07", "235"), listing("ZLN07", "36"), listing("SOMN07")]


def fields(record):
    assert len(record) == sum(WIDTHS) == 80
    return "|".join(record[sum(WIDTHS[:place]) :][:width] for place, width in enumerate(WIDTHS))


def records(log, day=None, exchange_code="01", **codes):
    text = log.text("large-traders", day, form="record", codes=Codes(exchange=exchange_code, **codes))
    return [fields(record) for record in text.splitlines()]


def test_each_field_is_in_its_columns(cli, week):
    options = ("--format=record", "--exchange-code=01", "--firm=FUND=123", "--member=FUND")
    outcome = cli("report", "large-traders", "--date", TUE, *options, week.database)
    assert list(map(fields, outcome.ok.splitlines())) == [
        "RP|123|  |00000000FUND|20070619|01|C|OZS  |200707  |0084000|A|0000000|0000006|ZS   |200707  | | ",
        "RP|123|  |00000000FUND|20070619|01| |ZS   |200707  |       | |0000150|0000000|     |        | | ",
        "RP|123|  |00000000FUND|20070619|01| |ZS   |200708  |       | |0000020|0000000|     |        | | ",
    ]
    assert "Head hash" in outcome.err


def test_futures_months_are_not_added_up_but_an_option_months_strikes_are(log):
    options = [listing(f"OZSN07 {name}", "9") for name in ("C840", "C850", "P840")]
    log.run(*SOYBEANS, *options, *deal("n", 149, "ZSN07", "840"), *deal("q", 149, "ZSQ07", "848"))
    log.run(*deal("c", 100, "OZSN07 C840", "9"), *deal("p", 100, "OZSN07 P840", "9"))
    assert log.rows("large-traders") == []
    log.run(*deal("d", 50, "OZSN07 C850", "9"))
    assert log.table("large-traders", "long", member="A") == ["100", "50", "100", "149", "149"]


@pytest.mark.parametrize(
    ("second", "buyer", "reported"),
    [
        ("OZCU07 C400", "A", {"A", "B"}),
        ("OZCU07 P400", "A", set()),
        ("OZCU07 C400", "B", set()),  # long and short are neither added nor netted
        ("OZCZ07 C400", "A", set()),
        ("ZCU07", "A", set()),
    ],
)
def test_calls_are_added_up_by_the_future_that_they_exercise_into(log, second, buyer, reported):
    """Corn's level is 250. August and September options both deliver September."""
    options = [listing(name, "10") for name in dict.fromkeys(("OZCQ07 C400", second)) if " " in name]
    price, seller = "10" if " " in second else "400", "B" if buyer == "A" else "A"
    log.run(*opened(f"{MON} 10:00", "A", "B", ZCU07="400", ZCZ07="410"), *options)
    log.run(*deal("q", 125, "OZCQ07 C400", "10"))
    log.run(order(seller, "u", "sell", 125, second, price), order(buyer, "u", "buy", 125, second, price))
    assert len(log.rows("trades")) == 2
    assert {row["member"] for row in log.rows("large-traders")} == reported


def test_an_account_that_closes_out_reports_zero_once(log):
    log.run(*SOYBEANS, *deal("n", 150, "ZSN07", "840"), at(f"{TUE} 10:00"))
    log.run(order("A", "out", "sell", 150, "ZSN07", "840"), order("B", "out", "buy", 150, "ZSN07", "840"))
    log.run(at(f"{WED} 18:00"))
    assert log.table("large-traders", "trade_date long short why", MON, WED, member="A") == [
        f"{MON} 150 0 at or above the level",
        f"{TUE} 0 0 first day below",
    ]


def test_the_rulebook_can_give_the_exchange_code_and_an_option_has_its_futures(log):
    code = proposal("code", {"ZS": {"exchange_code": "XY"}}, procedure="self_certification", effective=TUE)
    log.run(*SOYBEANS, listing("OZSN07 C840", "9"), *deal("c", 150, "OZSN07 C840", "9"), code)
    with pytest.raises(BadInput, match="add --exchange-code"):
        records(log, exchange_code=None)
    log.run(at(f"{TUE} 10:00"))
    assert {record.split("|")[5] for record in records(log, exchange_code=None)} == {"XY"}


@pytest.mark.parametrize(("strike", "field"), [("-2.5", "-000250"), ("0", "0000000")])
def test_a_crush_strike_may_be_negative_or_zero(log, strike, field):
    log.run(*CRUSH, listing(f"OSOMN07 P{strike}", "1"), *deal("p", 25, f"OSOMN07 P{strike}", "1"))
    assert [record.split("|")[9] for record in records(log)] == [field, field]


@pytest.mark.parametrize(
    ("trade", "options", "message"),
    [
        (deal("x", 150, "ZSN07", "840", account="Z234567890123"), [], "12 ASCII characters of the account"),
        (deal("x", 150, "ZSN07", "840", account="Zürich"), [], "12 ASCII characters of the account"),
        (deal("x", 10**7, "ZSQ07", "848"), [], "7 ASCII characters of the long position"),
        (deal("x", 150, "OZSN07 C100000", "1"), [], "7 ASCII characters of the strike"),
        (deal("x", 150, "OZSN07 C840.125", "1"), [], "more than the 2 decimals"),
        ([], ["--firm=B=1234"], "give its code with --firm B=CODE"),
        ([], ["--exchange-code=1"], "an exchange code is 2 ASCII characters"),
        ([], ["--exchange-code=001"], "an exchange code is 2 ASCII characters"),
    ],
)
def test_a_value_that_does_not_fit_is_an_error_with_no_partial_output(cli, log, trade, options, message):
    strikes = [listing(f"OZSN07 C{strike}", "1") for strike in ("100000", "840.125")]
    log.run(*SOYBEANS, *strikes, *deal("fits", 150, "ZSN07", "840", account="0"), *trade)
    outcome = cli("report", "large-traders", "--format=record", "--exchange-code=01", *options, log.database)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_every_name_that_needs_a_code_is_listed_and_can_be_given_one(cli, log):
    names = {"Pension plan/2, =x": "4711", "Zürich": "ZH"}
    log.run(*SOYBEANS, *(each for name in names for each in deal(name, 150, "ZSN07", "840", account=name)))
    asked = ("report", "large-traders", "--format=record", log.database)
    refused = cli(*asked)
    assert (refused.code, refused.out) == (2, "")
    for how in (
        "--account-code 'A/Pension plan/2, =x=CODE'",
        "--account-code 'A/Zürich=CODE'",
        "add --exchange-code",
    ):
        assert refused.err.count(how) == 1
    codes = [f"--account-code=A/{name}={code}" for name, code in names.items()]
    written = cli(*asked, "--exchange-code=01", "--account-code=A/idle=9", *codes).ok
    assert [record[2:19] for record in written.splitlines()] == [
        "A    000000004711",
        "A    0000000000ZH",
        "B    00000000000B",
    ]


@pytest.mark.parametrize(
    ("accounts", "codes", "merged"),
    [
        (["7", "007"], {}, "A/007 and A/7"),
        (["7", "8"], {"account": {"A/8": "07"}}, "A/7 and A/8"),
        (["B"], {"firm": {"A": "1", "B": "1"}}, "A/B and B/B"),
    ],
)
def test_two_accounts_are_never_written_as_one(log, accounts, codes, merged):
    log.run(*SOYBEANS, *(each for name in accounts for each in deal(name, 150, "ZSN07", "840", account=name)))
    with pytest.raises(BadInput, match=f"{merged} would be one account"):
        records(log, **codes)


def test_a_product_can_be_given_a_code_but_not_anothers(log):
    terms = {"name": "Barley", "tick": "1", "point_value": "$1", "allocation": "time"}
    log.run(*SOYBEANS, {"type": "define_product", "product": "BARLEY", "terms": terms})
    log.run(listing("BARLEYN07", "9"), listing("OZSN07 C840", "9"))
    log.run(*deal("b", 25, "BARLEYN07", "9"), *deal("c", 150, "OZSN07 C840", "9"))
    with pytest.raises(BadInput, match="--commodity-code BARLEY=CODE"):
        records(log)
    with pytest.raises(BadInput, match="BARLEY and ZS would be one commodity"):
        records(log, commodity={"BARLEY": "ZS"})
    written = records(log, commodity={"BARLEY": "BA", "ZS": "S", "OZS": "S"})
    assert [record.split("|")[7:14:6] for record in written[:2]] == [["BA   ", "     "], ["S    ", "S    "]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--firm=FUND=123", "need the format record"),
        ("--format=csv --exchange-code=01", "need the format record"),
        ("--format=record --firm=FUND=1 --firm=FUND=2", "FUND has two codes"),
        ("--format=record --account-code=FUND=1", "expected MEMBER/ACCOUNT=CODE"),
        ("--format=record --account-code=FUND/x=1234567890123", "12 ASCII characters of the account"),
        ("--format=record --commodity-code=NONE=1", "there is no product NONE"),
        ("--member=FUND --member=FCM", "--member: given more than once"),
        (f"--date={MON} --date={TUE}", "--date: given more than once"),
    ],
)
def test_an_option_that_would_be_ignored_is_refused(cli, week, options, message):
    outcome = cli("report", "large-traders", *options.split(), week.database)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
