"""`rulebook` and `import-settlements`, and what `book` says about the trading day."""

import pytest

from tests.support.command import JSONL

HEADER = b"date,instrument,settle\n2008-06-02,ZCN08,600\n"


def test_check_passes_a_sound_rulebook_and_exits_2_on_a_faulty_one(cli, file_of):
    assert cli("rulebook", "check", "pbot").ok == "pbot is sound: 6 products and 1 amendment\n"
    faulty = cli("rulebook", "check", file_of(b'[products.X]\ntick = "1"\n'))
    assert (faulty.code, faulty.out) == (2, "")
    assert "products.X.allocation: missing" in faulty.err


@pytest.mark.parametrize(
    ("day", "price", "source"),
    [
        ("2008-03-27", "20", "Rule 10102.D"),
        ("2008-03-28", "30, 45, 70", "Rule 10102.D, as amended by corn-2008"),
    ],
)
def test_show_gives_a_term_as_it_stood_with_its_source(cli, day, price, source):
    terms = {line["term"]: line for line in cli("rulebook", "show", "zc", "--on", day, JSONL).json}
    assert (terms["daily_limits"]["price"], terms["daily_limits"]["source"]) == (price, source)
    assert source in " ".join(cli("rulebook", "show", "ZC", "--on", day).ok.split())


def test_history_and_diff_read_the_logs_own_amendments(cli, database, file_of):
    mine = {
        "type": "propose_amendment",
        "at": "2011-06-06T10:00:00-05:00",
        "id": "mine",
        "summary": "Coarser",
    }
    mine |= {"procedure": "self_certification", "effective": "2011-07-01", "changes": {"ZC": {"tick": "1/2"}}}
    assert cli("run", file_of([mine, {"type": "withdraw_amendment", "id": "S-5733"}]), database).ok

    def lines(*arguments):
        return [tuple(line.values()) for line in cli("rulebook", *arguments, database, JSONL).json]

    history = [(id, status) for id, _, status, *_ in lines("history", "ZC")]
    assert history == [("corn-2008", "effective"), ("mine", "scheduled"), ("S-5733", "withdrawn")]
    change = [("ZC", "tick", "¼ cent", "1/2"), ("ZC", "range_ticks", "40 ticks", "N/A")]
    assert lines("diff", "mine") == lines("diff", "--from=2011-06-30", "--to=2011-07-01") == change
    assert cli("rulebook", "diff", "nope", database).code == 2


@pytest.mark.parametrize(
    ("row", "named"),
    [
        (
            b"2008-06-03,ZCN08,631",
            "line 3: ZCN08 on 2008-06-03: A settlement at 631 is above the daily limit",
        ),
        (b"2008-06-07,ZCN08,600", "line 3: date: 2008-06-07 is not a business day"),
        (b"2008-06-03,QQN08,600", "line 3: QQN08 on 2008-06-03: There is no product QQ"),
    ],
)
def test_nothing_is_stored_from_a_file_that_a_rule_refuses(cli, database, file_of, row, named):
    outcome = cli("import-settlements", file_of(HEADER + row), database)
    assert outcome.code == 2
    assert named in outcome.err
    assert cli("import-settlements", file_of(HEADER), database, JSONL).json[0]["seq"] == 1


def test_keep_going_logs_a_refusal_and_the_same_days_cannot_be_imported_twice(cli, database, file_of):
    path = file_of(HEADER + b"2008-06-03,ZCN08,631\n2008-06-04,ZCN08,610\n")
    outcome = cli("import-settlements", path, database, "--keep-going")
    assert outcome.ok.split()[-4:] == ["ZC", "2008-06-03", "2008-06-05", "30"]
    assert "3 settlements of 1 contract, 2008-06-02 to 2008-06-04; 1 refused" in outcome.err
    assert "2008-06-02 has ended" in cli("import-settlements", path, database).err


def test_book_shows_an_indicative_price_and_says_when_a_contract_has_expired(cli, database, file_of):
    order = {"type": "place_order", "member": "A", "instrument": "ZCN07", "quantity": 3, "price": "401"}
    commands = [
        {"type": "register_member", "at": "2007-07-13T09:00:00-05:00", "member": "A"},
        {"type": "list_contract", "instrument": "ZCN07", "settlement": "400"},
        *(order | {"id": side, "side": side} for side in ("buy", "sell")),
        {"type": "clock", "at": "2007-07-16T10:00:00-05:00"},
    ]
    assert cli("run", file_of(commands), database).ok
    assert "indicative price 401 for 3" in cli("book", "ZCN07", "--at=2007-07-13T09:10:00-05:00", database).ok
    assert "expired on 2007-07-13, last settlement 401" in cli("book", "ZCN07", database).ok
