import asyncio

import pytest

from tests.support.days import DATES, allow_gaps_of, before_each_date, trading
from tests.support.stored import rows, store


@pytest.fixture
def days(database, monkeypatch):
    allow_gaps_of(monkeypatch, 50)
    asyncio.run(store(database, trading(20, 20, 20)))
    return database


def test_from_a_date_it_says_what_it_took_on_trust(cli, days):
    seq = before_each_date(days)[1]
    digest = rows(days)[seq - 1][-1].hex()
    (result,) = cli("verify", f"--from={DATES[2]}", "--jobs=1", "--format=jsonl", days).json
    assert result["trusted"] == {"seq": seq, "hash": digest}
    words = cli("verify", f"--from={DATES[2]}", f"--head={result['head']}", days).ok
    assert f"Taken on trust: the log up to seq {seq}, whose hash is {digest}" in words
    assert f"From seq {seq + 1} up to the hash that you gave" in words
    assert "Nothing was taken on trust" in cli("verify", f"--from={DATES[0]}", days).ok


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--from=soon", "--from: expected"),
        ("--jobs=0", "Invalid value"),
        ("--from=2007-07-09 --archive=log.gz", "an archive has none"),
        ("--jobs=2 --archive=log.gz", "an archive has none"),
    ],
)
def test_a_faulty_option_is_named(cli, options, message):
    outcome = cli("verify", *options.split())
    assert outcome.code == 2
    assert message in outcome.err
