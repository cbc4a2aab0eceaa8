"""A kind of contract answers for itself, so that adding one means finding no list of kinds."""

import re
from typing import get_args

from domain.rulebook import contract
from tests.reference import ROOT

KINDS = "|".join(kind.__name__ for kind in get_args(contract.AnyContract))
ASKS_THE_KIND = re.compile(
    r"contract\.kind (==|!=|in |not in )"
    r"|(if|not|and|or|bool\() ?[\w.]*contract\.legs(:|\)| and | or | else |$)"
    rf"|isinstance\([\w.]*contract, ({KINDS}|Spread|Option)",
)


def test_no_code_asks_what_kind_a_contract_is():
    files = (path for top in ("domain", "infrastructure", "services") for path in (ROOT / top).rglob("*.py"))
    lines = (f"{path.name}: {line.strip()}" for path in files for line in path.read_text().splitlines())
    assert [line for line in lines if ASKS_THE_KIND.search(line)] == []


def test_that_search_would_find_the_usual_ways_of_asking():
    ways = ['if book.contract.kind == "crush":', "if not contract.legs:", "isinstance(book.contract, Call)"]
    assert all(map(ASKS_THE_KIND.search, ways))
