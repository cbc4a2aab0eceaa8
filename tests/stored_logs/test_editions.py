"""Logs keep the edition that decided them. If a test here fails, mend the code and not the log."""

import gzip
import json
from pathlib import Path

import msgspec
import pytest
from msgspec.structs import replace

from domain import editions
from domain.editions import EDITIONS, LATEST, Edition
from domain.exchange import Exchange
from domain.venue.adoption import AdoptEdition
from infrastructure.archive import open_archive
from infrastructure.chain import Chain
from infrastructure.codec import decode_command
from infrastructure.input.command_file import read_command_file
from services.engine import feeding
from services.queries.history.replay import Replay
from tests.stored_logs.edition_1.cases import BINARY, CASES, LONG_CASES, do, order
from tests.support.stored import edit, sql

HERE = Path(__file__).parent / "edition_1"
HEADS = json.loads((HERE / "heads.json").read_text())
NEXT_WEEK = do("clock", at="2007-06-19T10:00:00-05:00")


def archive_of(name):
    return HERE / f"{name}.jsonl.gz"


def rows_of(name):
    with open_archive(archive_of(name)) as archive:
        return [row for page in archive.pages() for row in page]


def heading_of(archive):
    return json.loads(gzip.decompress(archive.read_bytes()).partition(b"\n")[0])


@pytest.mark.parametrize("name", CASES)
def test_an_old_log_verifies_takes_new_commands_and_verifies_again(cli, database, file_of, tmp_path, name):
    old = heading_of(archive_of(name))
    assert cli("restore", archive_of(name), database).code == 0
    assert cli("verify", "--head", old["head"], database).ok
    assert cli("export", tmp_path / "same.gz", database).code == 0
    assert heading_of(tmp_path / "same.gz") == old  # which the old version can still read

    first, *_ = cli("run", file_of([NEXT_WEEK]), "--format=jsonl", database).json
    assert (first["type"], first["seq"], first["edition"]) == ("edition_adopted", old["events"] + 1, LATEST)
    again = cli("run", file_of([do("clock")]), "--format=jsonl", database).json
    assert [event["type"] for event in again] == ["clock_advanced"]
    assert cli("verify", "--head", old["head"], database).ok
    assert cli("export", tmp_path / "new.gz", database).code == 0
    assert heading_of(tmp_path / "new.gz").items() >= {"format": 2, "edition": LATEST}.items()
    assert cli("verify", "--archive", tmp_path / "new.gz", "--head", old["head"]).ok


@pytest.mark.parametrize("switch", [f.name for f in msgspec.structs.fields(Edition) if f.default is False])
def test_some_stored_log_has_the_old_behaviour_of_each_switch(monkeypatch, switch):
    monkeypatch.setitem(EDITIONS, 1, replace(EDITIONS[1], **{switch: True}))

    def differs(stored):
        exchange, chain, decided = Exchange(), Chain(), []
        for command in (decode_command(row[5]) for row in stored if row[5]):
            chain.seal(command, exchange.handle(command), decided)
        return decided != stored

    assert any(differs(rows_of(name)) for name in CASES)


def head_after(path, edition):
    replay = Replay()
    for row in rows_of("corn"):
        replay.take(row)
    file = read_command_file(path)
    file.continue_from(replay.exchange.market.now)
    replay.exchange.market.edition = EDITIONS[edition]
    for command in file.commands:
        replay.chain.seal(command, replay.exchange.handle(command), [])
    return replay.chain.head.hex()


@pytest.mark.parametrize("name", LONG_CASES)
def test_edition_1_has_none_of_the_later_limits(file_of, name):
    path = file_of(LONG_CASES[name]())
    assert head_after(path, edition=1) == HEADS[name] != head_after(path, edition=2)


def test_adoption_brings_resting_orders_and_the_indicative_price_into_line(cli, database, file_of):
    assert cli("restore", archive_of("wrong_answers"), database).code == 0
    events = cli(
        "run", file_of([order("A", "new", "buy", 1, "150", BINARY)]), "--format=jsonl", database
    ).json
    assert [(event["type"], event.get("reason"), event.get("quantity")) for event in events] == [
        ("edition_adopted", None, None),
        ("indicative_price", None, 10),
        ("order_cancelled", "above_payout", 1),
        ("command_rejected", "bad_price", None),
    ]


def test_a_new_log_opens_in_the_latest_edition(cli, database, file_of):
    events = cli("run", file_of([NEXT_WEEK]), "--format=jsonl", database).json
    assert [(e["type"], e["edition"]) for e in events if "edition" in e] == [("exchange_opened", LATEST)]


def test_users_cannot_choose_an_edition(cli, database, file_of):
    outcome = cli("run", file_of([do("adopt_edition", at=NEXT_WEEK["at"], edition=1)]), database)
    assert (outcome.code, "there is no command" in outcome.err) == (2, True)


def test_an_edition_never_goes_back():
    replay = Replay()
    for row in rows_of("corn"):
        replay.take(row)
    adoption = AdoptEdition(at=replay.exchange.market.now, sender="limitup", edition=2)
    replay.exchange.handle(adoption)
    (refusal,) = replay.exchange.handle(replace(adoption, edition=1))
    assert (refusal.reason, replay.exchange.market.edition.number) == ("already_exists", 2)


@pytest.mark.parametrize("begun_by", ["an older version", "the newer version"])
def test_a_log_of_a_newer_edition_is_never_called_damaged(
    cli, database, new_database, file_of, tmp_path, monkeypatch, begun_by
):
    archive, commands = tmp_path / "newer.gz", file_of([NEXT_WEEK])
    if begun_by == "an older version":
        assert cli("restore", archive_of("corn"), database).code == 0
    with monkeypatch.context() as newer:
        newer.setitem(EDITIONS, LATEST + 1, replace(EDITIONS[LATEST], number=LATEST + 1))
        for module in (editions, feeding):
            newer.setattr(module, "LATEST", LATEST + 1)
        assert cli("run", commands, database).ok
        assert cli("export", archive, database).code == 0
    before = sql(database, "SELECT count(*) FROM limitup_events")

    on_the_log = [
        ["verify"],
        ["events"],
        ["book", "ZCZ07"],
        ["positions"],
        ["report", "daily"],
        ["run", commands],
    ]
    for words in [
        *([*words, database] for words in on_the_log),
        ["verify", "--archive", archive],
        ["restore", archive, new_database()],
    ]:
        outcome = cli(*words)
        assert (words[0], outcome.code) == (words[0], 3)
        assert f"edition {LATEST + 1}" in outcome.err
        assert "Upgrade Limitup" in outcome.err
        assert "damaged" not in outcome.err + outcome.out
    assert sql(database, "SELECT count(*) FROM limitup_events") == before


def test_an_edition_that_was_altered_is_damage(cli, database, file_of):
    assert cli("run", file_of([NEXT_WEEK]), database).ok
    edit(database, 1, f'"edition":{LATEST}', '"edition":99')
    outcome = cli("verify", database)
    assert (outcome.code, "seq 1 has been altered" in outcome.err) == (1, True)


def test_the_manual_lists_every_switch_and_limit():
    page = (Path(__file__).parents[2] / "docs" / "editions.md").read_text()
    assert [name for name in Edition.__struct_fields__[1:] if f"`{name}`" not in page] == []
