from pathlib import Path

import pytest

from domain.prices import text_of
from domain.rulebook.amounts import Scale, read_amount
from infrastructure.errors import BadInput
from infrastructure.rulebooks.loader import load_rulebook

SOUND = (Path(__file__).parents[2] / "examples/rulebook.toml").read_text()


@pytest.fixture
def load(tmp_path):
    def loaded(text, encoding="utf-8"):
        (path := tmp_path / "mine.toml").write_bytes(text.encode(encoding))
        return load_rulebook(str(path))

    return loaded


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ('"40 ticks"', '"41 ticks"', "products.BY.range_ticks: 41 ticks of 0.1 make 4.1, but the range is 4"),
        ('tick = "10 cents"', 'tick = "10 points"', "products.BY.tick: expected an amount"),
        ('tick = "10 cents"', "", "products.BY.tick: missing"),
        ('tick = "10 cents"', "tick = 10 cents", "at line 14"),
        ("dynamic_limit =", "dynamic_limt =", "products.BY.dynamic_limt: there is no such term"),
        ('follow = "BY"', 'follow = "RY"', "products.MBY.limits_follow: there is no futures product RY"),
        ('"time"', '"fastest"', "groups[1].allocation: expected one of"),
        ('"13:20 close"', '"17:30 close"', "groups[1].schedule: it must lie within one trade date"),
        ('["BY", "MBY"]', '["BY", "MBY", "RY"]', "groups[1].products: there is no [products.RY]"),
        ('name = "Barley"', 'months = "H"', "groups[1].months: BY already has this term"),
        ("America/Winnipeg", "Mars/Olympus", "calendar.time_zone: expected a time zone"),
        ("effective = 2024-07-02", "", "amendments[1].effective: missing"),
        ('["$10", "$15"]', '["$15", "$10"]', "amendment 2024-1, changes.BY.daily_limits"),
        (SOUND, "", "products: missing; the file is empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_by_its_key_or_line(load, right, wrong, named):
    with pytest.raises(BadInput) as error:
        load(SOUND.replace(right, wrong))
    assert named in str(error.value)


def test_one_run_names_every_mistake(load):
    with pytest.raises(BadInput, match="has 3 mistakes"):
        load(SOUND.replace('"5 cents"', '"0"').replace('"$3.00"', '"wide"').replace('"17:00"', '"5pm"'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_the_same_rulebook(load, encoding):
    assert load(SOUND.replace("\n", "\r\n"), encoding).digest == load(SOUND).digest


def test_a_bare_number_is_read_exactly(load):
    assert load(SOUND.replace('"10 cents"', "0.1")).products["BY"]["tick"] == "0.1"


@pytest.mark.parametrize(
    ("written", "unit", "price"),
    [
        ("(1/2) 1/32", "points", "0.015625"),
        ("7.5/32nds", "points", "0.234375"),
        ("2½ cents", "cents", "2.5"),
        ("$0.30", "cents", "30"),
        ("1/10 cent", "dollars", "0.001"),
        ("$1,250", "dollars", "1250"),
        ("10 Points", "rate", "0.1"),
    ],
)
def test_amounts_are_read_as_filings_write_them(written, unit, price):
    assert text_of(read_amount(written, Scale(unit))) == price
