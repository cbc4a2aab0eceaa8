import pytest

from domain.rulebook.spec import READERS
from domain.times import BEFORE_ALL
from infrastructure.errors import BadInput
from infrastructure.input.command_file import read_command_file
from infrastructure.input.commands import read_command
from infrastructure.input.fields import FieldError, suggestion
from infrastructure.rulebooks.loader import load_rulebook

PRODUCT = '[products.BY]\ntick = "1"\nallocation = "time"\n'
AMENDMENT = '[[amendments]]\nid = "1"\nprocedure = "approval"\nsummary = "s"\n'


@pytest.mark.parametrize(
    ("word", "hint"),
    [
        ("daily_limit", "did you mean daily_limits?"),
        ("TICK_SIZE", "did you mean tick or range_ticks?"),
        ("dynamic", "did you mean dynamic_limit, late_dynamic_limit or spread_dynamic_limit?"),
    ],
)
def test_the_nearest_names_are_suggested(word, hint):
    assert suggestion(word, READERS) == hint


def test_a_short_list_is_given_whole():
    assert suggestion("x", ["buy", "sell"]) == "expected one of buy, sell"


@pytest.mark.parametrize(
    ("text", "listed_in"),
    [
        ('{"type": "define_product", "product": "X", "terms": {"zzz": "1"}}', "docs/rulebooks.md"),
        ('{"type": "propose_amendment", "changes": {"ZC": {"zzz": "1"}}}', "docs/rulebooks.md"),
        ('{"type": "zzz"}', "docs/reference.md"),
        ('{"type": "place_order", "zzz": 1}', "docs/reference.md"),
    ],
)
def test_a_long_list_is_pointed_to_and_not_printed(text, listed_in):
    with pytest.raises(FieldError) as raised:
        read_command(text, BEFORE_ALL, "test")
    assert raised.value.problem.endswith(f"others, listed in {listed_in}")
    assert raised.value.problem.count(",") == 3


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        (PRODUCT + 'zzz = "1"', "others, listed in docs/rulebooks.md"),
        (
            'sources = { tik = "Rule 1" }\n' + PRODUCT,
            "sources.tik: there is no such term; did you mean tick?",
        ),
        (PRODUCT + '[[groups]]\nproducts = ["BYY"]', "there is no [products.BYY]; did you mean BY?"),
        (PRODUCT + AMENDMENT + 'changes.BYY.tick = "2"', "BYY: there is no such product; did you mean BY?"),
        (PRODUCT + "name = \N{LEFT DOUBLE QUOTATION MARK}Barley", 'use straight quotation marks (")'),
        (PRODUCT + 'name =\N{NO-BREAK SPACE}"Barley"', "with an ordinary one"),
    ],
)
def test_a_rulebooks_mistake_comes_with_its_remedy(file_of, text, hint):
    with pytest.raises(BadInput) as raised:
        load_rulebook(str(file_of(text.encode())))
    assert str(raised.value).endswith(hint)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ('{"type": "clock",}', "remove the comma before the closing bracket"),
        ('[\n{"type": "clock"},\n]', "remove the comma before the closing bracket"),
        ("```json\n[]\n```", "remove the ``` lines around it"),
        ("[\n// orders\n]", "starts with #"),
        ("{'type': 'clock'}", 'use double quotation marks (")'),
    ],
)
def test_a_slip_in_json_comes_with_its_remedy(file_of, text, remedy):
    with pytest.raises(BadInput) as raised:
        read_command_file(file_of(text.encode()))
    assert str(raised.value).endswith(remedy)


def test_free_text_may_hold_the_joiners_that_some_scripts_need():
    text = '{"type": "add_holiday", "date": "2008-06-03", "reason": "a\\u200cb"}'
    assert read_command(text, BEFORE_ALL, "test").reason == "a\u200cb"
