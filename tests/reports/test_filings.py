import re
from html import unescape

import pytest
from markdown_it import MarkdownIt

from services.queries.reports.filing import as_markdown, as_page
from tests.domain.pit import Pit
from tests.reports.logs import proposal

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
    filing = pit.market, pit.market.amendments[id], None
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
    assert as_markdown(before, before.amendments[id], None) == as_markdown(after, after.amendments[id], None)


def test_a_filing_has_its_particulars_and_the_certification(cli):
    text = cli("filing", "2683.01", "--rulebook=cbot").ok
    for line in (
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
    page = cli("filing", "S-5733", "--rulebook=cbot", "--format=html", "--opposing-views=One farmer").ok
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
    filing = pit.market, pit.market.amendments[text], text
    for page in (as_page(*filing), rendered(as_markdown(*filing))):
        assert not re.search("<(script|a|code|em)[ >]", page)
        assert unescape(page).count(text) >= 5
    assert changes_in(pit, text) == ["-Soybeans", f"+{text}"]


def test_an_unknown_amendment_gets_a_clear_message(cli, week):
    outcome = cli("filing", "2007-15", week.database)
    assert (outcome.code, outcome.out) == (2, "")
    assert 'no amendment "2007-15"' in outcome.err
    assert "did you mean 2007-14?" in outcome.err
