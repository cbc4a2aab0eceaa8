"""The bundled rulebook for today's market."""

from datetime import date

import pytest

from domain.rulebook.spec import spec_of
from domain.rulebook.terms import source_of
from domain.rulebook.timeline import product_on
from infrastructure.rulebooks.loader import load_rulebook
from tests.domain.pit import Pit

MARKS = ("published", "second-hand", "ours", "from cbot")
LIKE = {"KE": "ZW", "OKE": "OZW", "MKC": "XW"}


@pytest.fixture(scope="module")
def rulebook():
    return load_rulebook("cbot-current")


def test_every_term_says_where_it_comes_from(rulebook):
    tables = [*rulebook.products.values(), *(t for a in rulebook.amendments for t in a.changes.values())]
    sources = {source_of(terms, term) for terms in tables for term in terms.keys() - {"source", "sources"}}
    assert {str(source).partition(":")[0] for source in sources} == set(MARKS)


def test_what_is_marked_as_from_cbot_is_as_in_cbot(rulebook):
    old, compared = Pit().market, 0
    for symbol, terms in rulebook.products.items():
        new = spec_of(terms)
        was = product_on(old.products[LIKE.get(symbol, symbol)], old.amendments.values(), date.max).spec
        for term in terms.keys() - {"source", "sources", "underlying", "limits_follow"}:
            if source_of(terms, term).startswith("from cbot"):
                value = getattr(was, term) or (was.no_bust_range if term == "no_adjust_range" else None)
                assert getattr(new, term) == value, (symbol, term)
                compared += 1
    assert compared > 200


def test_juneteenth_is_a_holiday_from_2022(rulebook):
    days = date(2020, 6, 19), date(2021, 6, 18), date(2022, 6, 20), date(2023, 6, 19)
    assert list(map(rulebook.calendar.is_business_day, days)) == [True, True, False, False]


@pytest.mark.parametrize(("day", "phase"), [("2015-07-02", "closed"), ("2015-07-06", "open")])
def test_grains_trade_past_13_15_from_july_2015(day, phase):
    pit = Pit(f"{day} 13:17", "cbot-current")
    pit.list("ZCZ15", "400")
    assert pit.market.products["ZC"].phase == phase
