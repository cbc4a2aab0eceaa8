"""The layouts are vendors'; the prices are invented."""

import pytest

from infrastructure.errors import BadInput
from infrastructure.input.settlement_file import Money
from tests.support.settlements import imported

HEADER = "date,symbol,settle,high,low\n"
MEANT = [("2019-09-16", "ZCZ19", "371.25", "374", "369.5"), ("2019-09-17", "ZCZ19", "368", None, None)]
EXCHANGES = "BizDt,Sym,ID,StrkPx,SecTyp,MMY,PutCall,SettlePrice,HighLimit,DHighPrice,DLowPrice\n"


@pytest.fixture
def read(file_of):
    return lambda text, **options: imported(file_of(text.encode()), **options)


@pytest.mark.parametrize(
    "text",
    [
        '"","Date","Open","High","Low","Last","Change","Settle","Volume"\n'
        '"1",2019-09-17,0,0,0,NA,NA,368,0\n"2",2019-09-16,370,374,369.5,372,1,371.25,9\n',
        ",High,Low,Settle\n2019-09-16,374.0,369.5,371.25000000000006\n2019-09-17,,,368.0\n",
        "symbol,timestamp,tradingDay,open,high,low,close\n"
        '"Zcz19","2019-09-15T19:00:00-05:00","2019-09-16","370","374","369.5","371.25"\n'
        '"Zcz19","2019-09-16T19:00:00-05:00","2019-09-17","","","","368"\n',
        "Time,High,Low,Latest\n"
        "09/17/2019,N/A,N/A,368-0s\n09/16/2019,374-0B,369-4A,371-2s\nDownloaded 9-18-2019\n",
        "timestamp,high,low,last,close\n"
        "2019-09-16T00:00:00-05:00,374,369.5,1,371.25\n2019-09-17 00:00,,,1,368\n",
        "Date,High,Low,Settle (cents/bu)\n"
        '"Monday, September 16, 2019",374,369.5,371.25\nTue 17 Sep 2019,,,368\n',
    ],
)
def test_a_download_of_one_contract_is_read_as_it_is(read, text):
    assert read(text, instrument="ZCZ19").rows == MEANT


@pytest.mark.parametrize(
    "symbol",
    [
        *("ZCZ9", "zcz2019", "CZ2019", "CME/CZ2019", "CME_CZ2019", "/ZCZ19", "@CZ19", "ZCZ19.CBT"),
        *("CBOT:ZCZ2019", "C Z9 Comdty", "ZC Z19", "ZCZ19 (Dec '19)"),
    ],
)
def test_a_vendors_symbol_names_the_contract_in_a_cell_or_in_the_option(read, symbol):
    assert read(f"{HEADER}2019-09-17,{symbol},368\n").rows == MEANT[1:]
    assert read("date,settle\n2019-09-17,368\n", instrument=symbol.upper()).rows == MEANT[1:]


@pytest.mark.parametrize(
    ("day", "symbol", "meant"),
    [
        ("2019-09-17", "ZCH0", "ZCH20"),
        ("2020-01-02", "ZQZ9", "ZQZ19"),
        ("2019-09-17", "OZCZ9 C400", "OZCZ19 C400"),
        ("2019-09-17", "ZCZ1919", "ZCZ1919"),
    ],
)
def test_a_year_is_read_near_the_rows_date_or_not_at_all(read, day, symbol, meant):
    assert read(f"{HEADER}{day},{symbol},98\n").rows[0][1] == meant


@pytest.mark.parametrize("month", ["201912", "20191200", "2019-12", "DEC 19", "Dec-2019", "z19"])
def test_a_product_and_a_month_may_have_a_column_each(read, month):
    assert read(f"date,product,month,settle\n2019-09-17,ZC,{month},368\n").rows == MEANT[1:]


def test_an_exchanges_file_gives_the_rulebooks_futures_and_options_each_in_its_unit(read):
    rows, notes = read(
        EXCHANGES + "2019-09-16,ZC,C,,FUT,201912,,3.7125,3.96,3.74,3.695\n"
        "2019-09-16,OZC,PY,3.8,OOF,201912,0,0.15125,,,\n"
        "2019-09-16,ZM,06,,FUT,201912,,298.4,,,\n"
        "2019-09-16,ZB,17,,FUT,201912,,158.5,,,\n"
        "2019-09-16,KE,KW,,FUT,201912,,4.09,,,\n"
        "2019-09-16,OZC,PY,3.8,OOF,201909W3,1,0.01,,,\n",
        prices_in=Money.dollars,
    )
    assert rows[0] == MEANT[0]
    assert [row[1:3] for row in rows[1:]] == [
        ("OZCZ19 P380", "15.125"),
        ("ZMZ19", "298.4"),
        ("ZBZ19", "158.5"),
    ]
    assert notes == [
        "Skipped line 7: weekly and daily contracts need a label, such as ZC:W1",
        "Skipped line 6: the rulebook has no such product",
    ]


def test_cents_become_dollars_and_a_dollar_sign_needs_the_option(read):
    assert read(f"{HEADER}2019-09-17,ZRX19,1225.5\n", prices_in=Money.cents).rows[0][2] == "12.255"
    assert read(f"{HEADER}2019-09-17,ZCZ19,$3.68\n", prices_in=Money.dollars).rows == MEANT[1:]
    with pytest.raises(BadInput, match=r"line 2: settle: .* --prices-in"):
        read(f"{HEADER}2019-09-17,ZCZ19,$3.68\n")


@pytest.mark.parametrize(
    ("row", "likely"),
    [
        ("ZCZ19,3.75", ["dollars"]),
        ("XBX19,15.5", ["dollars"]),
        ("ZLZ19,0.29", ["dollars"]),
        ("ZRX19,1225", ["cents"]),
        ("ZLZ19,14.5", []),
        ("ZOZ19,110", []),
        ("OZCZ19 C400,3.75", []),
    ],
)
def test_a_price_that_looks_a_hundred_times_out_gets_a_warning(read, row, likely):
    notes = read(f"{HEADER}2019-09-17,{row}\n").notes
    assert [note.rpartition("--prices-in ")[2] for note in notes] == likely


def test_rows_that_are_no_settlements_are_skipped_with_a_note(read):
    rows, notes = read(
        "date,symbol,close\nyyyy-mm-dd,,cents\n2019-09-17,ZCZ19,368\n2019-09-17,Total,368\n"
        "2019-09-18,ZCZ19,NA\n2019-09-19,ZCZ19,0\nAverage,,368\nSource: us, all, rights, reserved\n2 rows\n"
    )
    assert rows == MEANT[1:]
    assert notes == [
        "Skipped line 2, line 4, line 7 and 2 more: a footer, total or other row that is no settlement",
        "Skipped line 5: no settlement is given",
        "Skipped line 6: a future's settlement of 0 means that there was none",
        'There is no settlement column, so "close" stands in for it',
    ]


@pytest.mark.parametrize("row", [",ZCZ19,368", "yesterday,ZCZ19,368", "2019-0", "17 Sep 19,ZCZ19,oops"])
def test_a_damaged_row_is_not_taken_for_a_footer(read, row):
    with pytest.raises(BadInput, match=r"line 3: (date|settle): expected"):
        read(f"{HEADER}2019-09-16,ZCZ19,371\n{row}\n")


@pytest.mark.parametrize(
    ("row", "meant"),
    [
        ("ZCZ19,368,0,370", (None, "370")),
        ("OZCZ19 C400,5,0,0", (None, None)),
        ("OZCZ19 C400,1,2,0", ("2", "0")),
        ("OZCZ19 C400,0,0,0", ("0", "0")),
    ],
)
def test_a_zero_is_no_high_or_low_unless_an_option_could_be_worth_it(read, row, meant):
    assert read(f"{HEADER}2019-09-17,{row}\n").rows[0][3:] == meant


def test_a_fraction_is_read_only_where_the_product_makes_it_plain(read):
    assert [read(f"{HEADER}2019-09-17,ZNZ19,{p}\n").rows[0][2] for p in ("129'16", "129-16")] == ["129.5"] * 2
    for row in ("ZNZ19,129-4", "OZNZ19 C130,1'16", "ZCZ19,368'25"):
        with pytest.raises(BadInput, match=r"line 2: .*: expected .* eighths"):
            read(f"{HEADER}2019-09-17,{row}\n")


def test_the_option_picks_one_contract_from_many_and_never_renames_it(read):
    text = f"{HEADER}2019-09-17,ZCZ9,368\n2019-09-17,ZCH20,380\n"
    assert read(text, instrument="CZ2019").rows == MEANT[1:]
    with pytest.raises(BadInput, match=r"has no row for ZCH21; did you mean ZCH20\?"):
        read(text, instrument="ZCH21")


def test_two_spellings_of_a_contract_cannot_contradict_each_other(read):
    with pytest.raises(BadInput, match="line 3: ZCZ19 on 2019-09-17 has other prices on line 2"):
        read(f"{HEADER}2019-09-17,ZCZ9,368\n2019-09-17,CZ2019,369\n")


def test_a_plain_files_other_columns_stay_ignored(read):
    text = "Time,Date,Sym,Contract,Month,Month,Close,Last,Settle\n13:15,2019-09-17,C,ZCZ19,9,Sep,1,2,368\n"
    assert read(text) == (MEANT[1:], [])
    converted = "date,symbol,Settle ($),Settle,High ($)\n2019-09-17,ZCZ19,3.68,368,3.70\n"
    assert read(converted) == (MEANT[1:], [])


def test_keep_going_skips_holidays_and_gaps(read):
    rows, notes = read(
        f"{HEADER}2019-09-02,ZCZ19,369\n2019-09-16,ZCZ19,\n2019-09-17,ZCZ19,368\n", keep_going=True
    )
    assert rows == MEANT[1:]
    assert notes == ["Skipped line 3: no settlement is given", "Skipped line 2: not a business day"]
