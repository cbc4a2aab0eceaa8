import re
from html import unescape

import pytest
from markdown_it import MarkdownIt

from services.queries.reports.filing import Cover, as_markdown, as_page
from services.queries.reports.filing_warnings import warnings_for
from tests.domain.pit import Pit
from tests.reports.logs import MON, TUE, WED, at, deal, opened, proposal

BUNDLED = [
    *(("cbot", id) for id in ("2683.01", "2786.01", "2808.01", "corn-2008", "S-5733")),
    *(("cbot-current", id) for id in ("SER-7075", "wheat-limit-2015", "grain-limits-2023")),
    ("pbot", "SR-PBOT-2007-02"),
]


def rendered(markdown):
    return MarkdownIt("commonmark").enable("strikethrough").render(markdown)


def marks(page, struck="del", added="ins"):
    """In order: `-` before what is struck, and `+` before what is added."""
    found = re.findall(f"<({struck}|{added})>(.*?)</", page)
    return [("-" if tag == struck else "+") + unescape(text) for tag, text in found]


def changes_in(pit, id):
    """As a reader sees them, which must be the same in both formats."""
    filing = pit.market, pit.market.amendments[id], Cover()
    changes = marks(as_page(*filing))
    assert marks(rendered(as_markdown(*filing)), "s", "strong") == changes
    return changes


def test_s_5733_marks_what_the_original_does_in_the_same_order():
    pairs = [
        "0.30 0.50",
        "1,500 2,500",
        *["0.45 0.75"] * 2,
        *["0.70 1.10"] * 2,
        *["0.45 0.75"] * 2,
        "0.30 0.50",
    ]
    original = [text for old, new in map(str.split, pairs) for text in (f"-${old}", f"+${new}")]
    assert changes_in(Pit(), "S-5733") == original


def test_2808_01_marks_what_the_original_does():
    original = ["+and the next four consecutive strikes below the initial band", "+and below"]
    assert changes_in(Pit(), "2808.01") == original


def test_the_other_bundled_amendments_mark_their_changes():
    pit = Pit()
    assert changes_in(pit, "2683.01") == ["+The result is rounded to the nearest $0.0025.", "+rounded"]
    assert changes_in(pit, "2786.01") == ["+10 cents", "+80 ticks", "+Reference price plus/minus 80 ticks"]
    *amounts, ladder = changes_in(pit, "corn-2008")
    assert amounts == ["-$0.20", "+$0.30", "-$1,000", "+$1,500"]
    assert re.fullmatch(r"\+If two of the first five .* goes back to \$0\.30\.", ladder)
    assert changes_in(Pit(rulebook="pbot"), "SR-PBOT-2007-02") == [
        *("-share in proportion to their size", "+trade oldest first"),
        *("-is refused", "+trades at the resting price"),
        *("-its own", "+the resting"),
    ]


@pytest.mark.parametrize(("rulebook", "id"), BUNDLED)
def test_a_filing_is_the_same_before_and_after_it_takes_effect(rulebook, id):
    before, after = (Pit(at, rulebook).market for at in ("2006-01-03 10:00", "2012-01-03 10:00"))
    assert as_markdown(before, before.amendments[id], Cover()) == as_markdown(
        after, after.amendments[id], Cover()
    )


def test_a_filing_has_its_particulars_and_the_certification(cli):
    text = cli("filing", "2683.01", "--rulebook=cbot").ok
    for line in (
        "- Organisation: ______",
        "- Type of organisation: Designated contract market (DCM)",
        "notice of pending certification with the Commission on its website",
        "> Warning: It gives 1 business day of notice",
        "- Reference: 2683.01",
        "- Date: 2006-05-26",
        "- Procedure: Self-certification, under Commission Regulation 40.6(a)",
        "- Summary: States the crush spread's formula",
        "- Implementation: 2006-05-27; the first trade date is 2006-05-30",
        "- Opposing views: None are recorded",
        "complies with the Commodity Exchange Act",
        "(Regulation 3407.01)",
    ):
        assert line in text
    cover = "--opposing-views=One farmer", "--organisation=Acme & Co", "--organisation-type=sef"
    page = cli("filing", "S-5733", "--rulebook=cbot", "--format=html", *cover).ok
    assert "Acme &amp; Co" in page
    assert "(SEF)" in page
    assert "Warning" not in page
    assert "After the Commission's approval" in unescape(page)
    assert "One farmer" in page


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"ZS": {"months_to_widen": 3}}, ["+3"]),  # a fixed limit has no words for it
        (
            {"ZS": {"months_to_widen": 3, "daily_limits": ["60"]}},
            ["-$0.50", "+$0.60", "-$2,500", "+$3,000", "+3"],
        ),
        (
            {"ZS": {"daily_limits": ["2.5%"]}},
            ["-$0.50", "+2.5%", "-$2,500", "+of its size, rounded down to", "-contract", "+tick"],
        ),
        ({"ZS": {"negative_prices": True}}, ["-not"]),
        ({"ZS": {"settlement_time": "13:00"}}, ["-the close", "+13:00"]),
        ({"ZS": {"crop_year_ends": "Q"}}, ["+Q"]),
        ({"ZS": {"months": "FHK"}}, ["-FHKNQUX", "+FHK"]),
        ({"ZS": {"spread_dynamic_limit": "N/A"}}, ["-5 cents"]),
        ({"ZS": {"name": "Soybeans, yellow"}}, ["+, yellow"]),
        ({"ZS": {"daily_limits": ["$0.50"]}}, []),  # only another spelling
    ],
)
def test_no_change_goes_unmarked(changes, expected):
    pit = Pit()
    pit.must(proposal("new", changes))
    assert changes_in(pit, "new") == expected


def test_text_stays_text_in_a_filing():
    text = "<script>x</script> **a** ~~b~~ [c](d) `e` &amp; \\ _f_"
    pit = Pit()
    pit.must(proposal(text, {"ZS": {"name": text}}, summary=text))
    filing = pit.market, pit.market.amendments[text], Cover(text, text)
    for page in (as_page(*filing), rendered(as_markdown(*filing))):
        assert not re.search("<(script|a|code|em)[ >]", page)
        assert unescape(page).count(text) >= 5
    assert changes_in(pit, text) == ["-Soybeans", f"+{text}"]


def test_an_unknown_amendment_gets_a_clear_message(cli, week):
    outcome = cli("filing", "2007-15", week.database)
    assert (outcome.code, outcome.out) == (2, "")
    assert 'no amendment "2007-15"' in outcome.err
    assert "did you mean 2007-14?" in outcome.err


def certified(id, symbol, effective):
    return proposal(id, {symbol: {"block_minimum": 9}}, procedure="self_certification", effective=effective)


def warnings(pit, id, symbol, effective):
    pit.must(certified(id, symbol, effective))
    return list(warnings_for(pit.market.amendments[id], pit.market))


def test_notice_is_counted_in_the_commissions_business_days():
    pit = Pit("2007-10-01 10:00")  # the 8th is Columbus Day, on which the exchange is open
    assert warnings(pit, "enough", "ZN", "2007-10-16") == []
    (warning,) = warnings(pit, "short", "ZN", "2007-10-15")
    assert "9 business days" in warning
    assert "40.6(a)(3)" in warning


def test_only_agricultural_open_interest_that_lasts_until_the_change_is_warned_of():
    pit = Pit()
    pit.must("define_product", product="HOPS", terms={"tick": 1, "allocation": "time", "agricultural": True})
    for instrument in ("ZCN07", "XCZ07", "ZNU07", "HOPSZ07", "ZWZ07"):
        pit.list(instrument, "100")
        if instrument != "ZWZ07":
            assert pit.trade("100", 3).trades
    assert warnings(pit, "notes", "ZN", "2007-08-01") == warnings(pit, "wheat", "ZW", "2007-08-01") == []
    for symbol, held in (("ZC", "3 in XC"), ("HOPS", "3 in HOPS")):  # July corn has expired by then
        (warning,) = warnings(pit, symbol, symbol, "2007-08-01")
        assert held in warning
        assert "40.6(a)(5)" in warning


def test_an_amendment_in_force_is_judged_by_the_open_interest_that_it_met(cli, log):
    log.run(*opened(f"{MON} 10:00", "A", "B", ZSX07="840"), *deal("n", 7, "ZSX07", "840"))
    log.run(certified("new", "ZS", TUE), at(f"{WED} 10:00"), *deal("m", 2, "ZSX07", "840"))
    outcome = cli("filing", "new", log.database)
    assert "open interest: 7 in ZS" in outcome.ok
    assert "open interest: 7 in ZS" in outcome.err
