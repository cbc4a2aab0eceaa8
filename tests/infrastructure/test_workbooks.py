from datetime import date, datetime
from zipfile import ZipFile

import pytest

from infrastructure.errors import BadInput
from tests.support.settlements import imported, xlsx

HEADER = ("Date", "Contract", "Settle")
OIL = [HEADER, (date(2008, 6, 2), "ZLN08", 62.15)]
CORN = [HEADER, (date(2008, 6, 3), "ZCN08", 600)]
MEANT = [("2008-06-02", "ZLN08", "62.15", None, None), ("2008-06-03", "ZCN08", "600", None, None)]


@pytest.fixture
def read(file_of):
    return lambda content, **options: imported(file_of(content), **options)


@pytest.mark.parametrize("date_1904", [False, True])
def test_real_dates_and_numbers_are_read_exactly_under_a_title(read, date_1904):
    noon = datetime.fromisoformat("2008-06-03T12:00")
    rows = [
        (),
        ("Settlements",),
        (),
        HEADER,
        (date(2008, 6, 2), "ZLN08", 62.15000000000001),
        (noon, "ZCN08", 600.0),
    ]
    assert read(xlsx({"Prices": [(None, *row) for row in rows]}, date_1904=date_1904)) == (MEANT, [])


def test_a_number_keeps_its_value_among_text_with_decimal_commas(read):
    rows = [HEADER, (20080602, "ZEN08", 2.151), ("13.06.2008", "ZSN08", "1.365,50")]
    assert [row[2] for row in read(xlsx({"Prices": rows})).rows] == ["2.151", "1365.5"]


def test_every_visible_sheet_with_a_header_is_read_or_the_one_that_is_named(read):
    old = [HEADER, (date(2008, 6, 3), "ZCN08", 500)]
    content = xlsx(
        {"About": [("By hand",)], "Corn": CORN, "Oil": OIL, "Old": old, "Empty": []}, hidden=["Old"]
    )
    assert read(content) == (
        MEANT,
        [
            'Skipped sheet "Old": hidden',
            'Skipped sheet "About": no column for date or settle',
            "Read 2 sheets; --sheet chooses one",
        ],
    )
    assert [row[2] for row in read(content, sheet="old").rows] == ["500"]
    with pytest.raises(BadInput, match='has no sheet "Cron"; did you mean "Corn"'):
        read(content, sheet="Cron")


def test_sheets_of_one_contract_are_named_by_their_tabs_and_never_merged(read):
    oil, corn = ([row[::2] for row in rows] for rows in (OIL, CORN))
    assert read(xlsx({"ZLN08": oil, "CN2008": corn})).rows == MEANT
    unnamed = xlsx({"Sheet1": oil, "Sheet2": corn})
    assert read(unnamed, sheet="Sheet2", instrument="ZCN08").rows == MEANT[1:]
    with pytest.raises(BadInput, match="choose one sheet with --sheet"):
        read(unnamed, instrument="ZCN08")


def test_a_fault_names_the_sheet_and_the_row_as_the_spreadsheet_numbers_it(read):
    with pytest.raises(BadInput, match='sheet "Corn" row 5: settle: expected a price'):
        read(xlsx({"Oil": OIL, "Corn": [(), (), *CORN, (date(2008, 6, 4), "ZCN08", True)]}))


def test_an_opendocument_sheet_is_read(tmp_path):
    def text(words):
        return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'

    with ZipFile(path := tmp_path / "prices.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:spreadsheet><table:table table:name="Oil"><table:table-row>{"".join(map(text, HEADER))}'
            '</table:table-row><table:table-row><table:table-cell office:value-type="date" '
            f'office:date-value="2008-06-02"/>{text("ZLN08")}<table:table-cell office:value-type="float" '
            'office:value="62.15"/></table:table-row></table:table></office:spreadsheet>',
        )
    assert imported(path).rows == MEANT[:1]


def test_a_broken_or_protected_workbook_is_named_as_such(read):
    with pytest.raises(BadInput, match="is a workbook that is damaged"):
        read(xlsx({"Corn": CORN})[:2000])
    with pytest.raises(BadInput, match="is protected by a password"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(512, b"\0") + "EncryptedPackage".encode("utf-16-le"))
