import csv
import io
import re
from datetime import date, datetime
from html.parser import HTMLParser
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook

from services.queries.reports import for_people, workbook
from services.queries.reports.catalogue import REPORTS
from tests.reports.logs import FRI, MON, TUE, Stored, deal, listing, opened, order

MARKUP = "<b>\"R&D'</b>]]>-->"
FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\N{FULLWIDTH PLUS SIGN}1"]
WEEKS = {
    "alerts": "washed_week",
    "statement": "funded_week",
    "owners": "owned_week",
    "position-limits": "owned_week",
}


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.rows, self._in_cell = set(), [], False
        self.feed(text)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)
        self._in_cell = tag in ("th", "td")
        if tag == "tr":
            self.rows.append([])
        elif self._in_cell:
            self.rows[-1].append("")

    def handle_endtag(self, _):
        self._in_cell = False

    def handle_data(self, text):
        if self._in_cell:
            self.rows[-1][-1] += text

    @property
    def records(self):
        names = [heading.replace(" ", "_") for heading in self.rows[0]]
        return [dict(zip(names, row, strict=True)) for row in self.rows[1:]]


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def as_text(value):
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return {None: "", True: "yes", False: "no"}[value] if value is None or type(value) is bool else str(value)


def trade_reports(text):
    return fromstring(text).findall("{*}Batch/{*}TrdCaptRpt")


@pytest.fixture(scope="module")
def awkward(new_database):
    """Accounts that look like markup and formulas, trading a spread below zero."""
    commands = [*opened(f"{MON} 10:00", "A", "B", ZSN07="840", ZSQ07="848"), listing("ZSN07-ZSQ07")]
    for name in [MARKUP, *FORMULAS]:
        commands += deal(name, 1, "ZSN07-ZSQ07", "-7.25", account=name, operator=name)
    return Stored(new_database()).run(*commands)


@pytest.fixture(scope="module")
def washed_week(new_database):
    wash = [order("A", side, side, 1, "ZSN07", "840") for side in ("buy", "sell")]
    return Stored(new_database()).run(*opened(f"{MON} 10:00", "A", ZSN07="840"), *wash)


@pytest.mark.parametrize("name", REPORTS)
def test_every_format_says_the_same(request, name):
    week = request.getfixturevalue(WEEKS.get(name, "week"))
    rows = [{column: as_text(value) for column, value in row.items()} for row in week.rows(name, MON, FRI)]
    table, page, sheet = (week.text(name, MON, FRI, form) for form in ("table", "html", "csv"))
    head = records(sheet)[0]["head_hash"]
    assert records(sheet) == [row | {"head_hash": head} for row in rows]
    assert head in table
    assert head in page
    shown = Page(page).records
    assert shown == [{column: row[column] for column in shown[0]} for row in rows]
    printed = table.split("\n\n")[1].splitlines()[2:]
    assert [line.split() for line in printed] == [" ".join(row.values()).split() for row in shown]
    book = sheets_of(week.text(name, MON, FRI, "xlsx"))
    assert head in str(book["About"])
    assert book[name][0] == list(rows[0])
    for cells, row in zip(book[name][1:], rows, strict=True):
        assert cells == [as_cell(column, text, REPORTS[name]) for column, text in row.items()]


def sheets_of(workbook):
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def as_cell(column, text, report):
    if text in ("yes", "no"):
        return text == "yes"
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return date.fromisoformat(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\dT.*Z", text):
        return datetime.fromisoformat(text[:23])
    return float(text) if text and f">{column}" in report.columns else text


def test_in_a_workbook_text_stays_text_whatever_it_looks_like(log):
    names = [MARKUP, *FORMULAS, "007", "1E5", "TRUE", "2007-06-18", "2007-06-18T15:00:00.000000000Z"]
    names += ["<r><t>x</t></r>", "_x0041_", "{=A1}", "https://example.com", "Müller"]
    log.run(*opened(f"{MON} 10:00", "A", "B", ZSN07="840"))
    log.run(*(order("A", name, "buy", 1, "ZSN07", "840", account=name) for name in names))
    log.run(order("A", "exact", "buy", 1, "ZSN07", "123456789.123456789"))
    written = log.text("audit-trail", form="xlsx")
    heading, *rows, refused = sheets_of(written)["audit-trail"]
    assert [row[heading.index("account")] for row in rows] == names
    assert [row[heading.index("price")] for row in (rows[0], refused)] == [840, "123456789.123456789"]
    assert not re.search(b"<f[ >]|hyperlink", ZipFile(io.BytesIO(written)).read("xl/worksheets/sheet1.xml"))


def test_a_workbook_goes_on_to_another_sheet_and_bears_no_time_of_its_own(week, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    written = week.text("trades", MON, form="xlsx")
    book = sheets_of(written)
    assert {name: [row[1] for row in book[name]] for name in list(book)[:-1]} == {
        "trades": ["trade_id", 1, 2, 3],
        "trades 2": ["trade_id", 4],
    }
    archive = ZipFile(io.BytesIO(written))
    assert set(re.findall(r"\d{4}-\d\d-\d\d", archive.read("docProps/core.xml").decode())) == {MON}
    assert {member.date_time[0] for member in archive.infolist()} == {1980}


def test_a_file_takes_the_format_of_its_name_and_a_mark_is_only_added_on_request(cli, owned_week, tmp_path):
    asked = "report", "owners", "--date", TUE, owned_week.database
    assert cli(*asked, "--out", tmp_path / "owners.XLSX").ok == ""
    assert sheets_of((tmp_path / "owners.XLSX").read_bytes())["owners"][1][1] == "Müller"
    plain = cli(*asked, "--format=csv").ok
    assert plain.startswith("trade_date,")
    assert cli(*asked, "--format=csv", "--bom").ok == f"\N{BYTE ORDER MARK}{plain}"


def test_a_long_report_keeps_a_column_that_is_filled_only_late(week, monkeypatch):
    monkeypatch.setattr(for_people, "MEASURED", 1)
    page = Page(week.text("trades", MON, form="html"))
    assert [row["correction"] for row in page.records] == ["", "repriced", "busted", ""]


def test_an_empty_report_is_still_well_formed(week):
    assert week.rows("trades", FRI) == records(week.text("trades", FRI, form="csv")) == []
    assert trade_reports(week.text("trades", FRI, form="fixml")) == []
    assert "Nothing to report." in week.text("trades", FRI, form="table")
    assert "Nothing to report." in week.text("trades", FRI, form="html")


@pytest.mark.parametrize(("name", "column"), [("trades", "buy_account"), ("audit-trail", "account")])
def test_a_spreadsheet_runs_no_account_and_keeps_negative_prices(awkward, name, column):
    rows = records(awkward.text(name, form="csv"))
    assert {row[column] for row in rows} - {"B"} == {MARKUP, *(f"'{text}" for text in FORMULAS)}
    assert {cell for row in rows for cell in row.values() if cell.startswith(tuple("=+-@"))} == {"-7.25"}


def test_text_stays_text_in_html_xml_and_json(awkward):
    accounts = [MARKUP, *FORMULAS]
    page = Page(awkward.text("trades", form="html"))
    assert "b" not in page.tags
    assert [row["buy_account"] for row in page.records] == accounts
    reports = trade_reports(awkward.text("trades", form="fixml"))
    assert [report.find("{*}RptSide").get("Acct") for report in reports] == accounts
    assert [row["buy_account"] for row in awkward.rows("trades")] == accounts


def test_fixml_replaces_a_repriced_trade_and_cancels_a_busted_one(week):
    names = ("RptID", "RptRefID", "TransTyp", "ExecTyp", "LastQty", "LastPx")
    assert [tuple(map(r.get, names)) for r in trade_reports(week.text("trades", MON, form="fixml"))] == [
        ("1", None, "0", "F", "160", "841"),
        ("2", None, "0", "F", "10", "856"),
        ("2-1", "2", "2", "G", "10", "846"),
        ("3", None, "0", "F", "4", "849"),
        ("3-1", "3", "1", "H", "4", "849"),
        ("4", None, "0", "F", "5", "843"),
    ]


def test_fixml_describes_legs_options_and_both_sides(week):
    spread, _, option, _ = trade_reports(week.text("trades", TUE, form="fixml"))
    assert spread.find("{*}Instrmt").get("SecTyp") == "MLEG"
    legs = [(e[0].get("ID"), e[0].get("Side"), e.get("Qty"), e.get("LastPx")) for e in spread[1:3]]
    assert [e.get("LastQty") for e in spread[1:3]] == ["20", "20"]
    assert legs == [("ZSN07", "1", "20", "843"), ("ZSQ07", "2", "20", "849")]
    assert [element.attrib for element in option.iter()][1:] == [
        {"Sym": "OZS", "ID": "OZSN07 C840", "Src": "8", "SecTyp": "OOF"}
        | {"MMY": "200707", "StrkPx": "840", "PutCall": "1"},
        {"Side": "1", "Acct": "farm", "CustCpcty": "4", "AgrsrInd": "Y"},
        {"ID": "FCM", "Src": "D", "R": "4"},
        {"ClOrdID": "c5", "Cpcty": "A"},
        {"Side": "2", "Acct": "FUND", "AgrsrInd": "N"},
        {"ID": "FUND", "Src": "D", "R": "4"},
        {"ClOrdID": "f5", "Cpcty": "P"},
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("daily --date 2007-06-23", "no trading on 2007-06-23: a weekend or a holiday"),
        ("daily --date 2007-06-15", "no trading on 2007-06-15: the log runs from 2007-06-18 to 2007-06-25"),
        ("daily --date 2007-06-26", "no trading on 2007-06-26: the log runs from"),
        ("daily --from 2007-06-26", "no trading on 2007-06-26: the log runs from"),
        ("daily --from 2007-06-20 --to 2007-06-19", "2007-06-20 is after 2007-06-19"),
        ("daily --to 2007-06-19", "--to needs --from"),
        ("daily --date 2007-06-19 --from 2007-06-19", "Give --date, or --from and --to"),
        ("daily --date yesterday", "--date: expected"),
        ("rule-changes --date 0001-01-01", "--date: expected"),
        ("dialy", "did you mean daily?"),
        ("daily --format pdf", "--format: expected"),
        ("daily --format fixml", "only for the report trades"),
        ("daily --bom", "--bom needs the format csv"),
        ("daily --key key", "--key signs only a bundle"),
        ("daily --out .", "is a folder"),
        ("daily --out no/such/folder.csv", "Cannot create no/such/folder.csv"),
        ("bundle", "needs --out FOLDER"),
        ("bundle --out never --member FCM", "takes no --member"),
        ("bundle --out never --format record", "always has its record"),
        ("daily --member FCM", "not by member"),
        ("clearing --member BANK", 'no member "BANK"'),
        ("large-traders --format record --firm BANK=123", 'no member "BANK"'),
        ("large-traders --format record --firm 123", "expected MEMBER=CODE"),
    ],
)
def test_a_mistake_gets_a_clear_message_and_no_output(cli, week, words, message):
    outcome = cli("report", *words.split(), week.database)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
