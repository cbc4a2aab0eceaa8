import csv
import io
from html.parser import HTMLParser
from xml.etree.ElementTree import fromstring

import pytest

from services.queries.reports import for_people
from services.queries.reports.catalogue import REPORTS
from tests.reports.logs import FRI, MON, TUE, Stored, deal, listing, opened

MARKUP = "<b>\"R&D'</b>]]>-->"
FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\N{FULLWIDTH PLUS SIGN}1"]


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


@pytest.mark.parametrize("name", REPORTS)
def test_every_format_says_the_same(request, name):
    week = request.getfixturevalue("funded_week" if name == "statement" else "week")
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
