import pytest

from infrastructure.errors import BadInput
from infrastructure.input.spreadsheet import DateOrder, DecimalMark
from tests.support.settlements import imported

HEADER = "date,instrument,settle\n"
PLAIN = HEADER + "2008-06-02,ZSN08,1365.5\n2008-06-13,ZCN08,612.5\n"
MEANT = [("2008-06-02", "ZSN08", "1365.5"), ("2008-06-13", "ZCN08", "612.5")]


@pytest.fixture
def read(tmp_path):
    def rows(text, encoding="utf-8", **options):
        (path := tmp_path / "prices.csv").write_bytes(text.encode(encoding))
        return [row[:3] for row in imported(path, **options).rows]

    return rows


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac-roman"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_any_usual_encoding_with_a_title_above_the_header(read, encoding, ending):
    assert read(f"Maïs, clôture\n\n{PLAIN}".replace("\n", ending), encoding) == MEANT


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nDate;Instrument;Settle\n02.06.2008;ZSN08;1.365,50\n13.06.2008;ZCN08;612,5",
        "SETTLE\tVolume\tContract\tTrade Date\n612'4\t9\tzcn08\t6/13/08\n\t\t\t\n1365'4\t9\tzsn08\t6/2/08\n",
        HEADER + '2-Jun-08,ZSN08,"1,365.50"\n,,\n\n' + HEADER + '"June 13, 2008", ZCN08 ,612 1/2\n',
        HEADER + '2008/06/02 00:00:00,ZSN08,="1365.5"\n20080613,ZCN08,612.5\n20080613,ZCN08,612.50\n',
        'date,instrument,settle,note\n2008-06-02,ZSN08,1365.5,"two\nlines"\n2008-06-13,ZCN08,612.5,"end"',
    ],
)
def test_a_file_is_read_however_a_spreadsheet_saved_it(read, text):
    assert read(text) == MEANT


def test_a_date_that_could_be_either_needs_the_option(read):
    text = HEADER + "02/06/2008,ZCN08,600\n"
    with pytest.raises(BadInput, match=r"line 2: .* add --dates day-first or --dates month-first"):
        read(text)
    assert [read(text, dates=order)[0][0] for order in DateOrder] == ["2008-06-02", "2008-02-06"]


def test_a_number_that_could_be_either_needs_the_option(read):
    text = "date;instrument;settle\n2008-06-02;ZEN08;2,151\n"
    with pytest.raises(BadInput, match="add --decimal point or --decimal comma"):
        read(text)
    assert [read(text, decimal=mark)[0][2] for mark in DecimalMark] == ["2151", "2.151"]


def test_only_the_word_says_that_a_settlement_was_unavailable(read):
    assert read(HEADER + "2008-06-02,ZCN08,Unavailable\n") == [("2008-06-02", "ZCN08", None)]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (PLAIN + "2008-06-13,ZCN08,613\n", "line 4: ZCN08 on 2008-06-13 has other prices on line 3"),
        (PLAIN + "2008-06-16,ZCN08,612,5\n", "line 4: more cells than the header"),
        (PLAIN + "2008-06-16,ZCN08,\n", "line 4: settle: expected a price, or the word unavailable"),
        (PLAIN + "2008-02-30,ZCN08,612\n", "line 4: date: expected a date"),
        (PLAIN + "39615,ZCN08,612\n", "line 4: date: expected a date, not a spreadsheet's day number"),
        (HEADER + "13/06/2008,ZCN08,612\n06/16/2008,ZCN08,612\n", "line 3: .* day-first like the others"),
        (
            'date,instrument,settle,note\n2008-06-02,ZCN08,6,"a\n2008-06-03,ZCN08,7,\n',
            "line 2: a quotation mark",
        ),
        ("date,settle\n", "found no instrument column; name the contract with --instrument"),
        ("date,symbol,open\n", "found no settle"),
        ("date,settle,Settlement\n", "line 1: two columns give settle"),
        ("PK\x03\x04", "is a workbook"),
    ],
)
def test_a_faulty_file_is_named_by_its_line(read, text, named):
    with pytest.raises(BadInput, match=named):
        read(text)
