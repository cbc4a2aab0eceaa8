import gzip
import json
from hashlib import sha256

import pytest

from infrastructure import archive as archives
from tests.support.command import JSONL
from tests.support.stored import edit, last_seq, rows, seqs_of


@pytest.fixture
def archive(cli, week, tmp_path):
    assert cli("export", tmp_path / "log.jsonl.gz", week).ok == ""
    return tmp_path / "log.jsonl.gz"


@pytest.fixture
def lines(archive):
    """The heading is line 0, so each event's line is its seq."""
    return gzip.decompress(archive.read_bytes()).splitlines(keepends=True)


def headed_anew(lines):
    heading = json.loads(lines[0]) | {"events": len(lines) - 1, "head": json.loads(lines[-1])["hash"]}
    return b"".join([json.dumps(heading).encode() + b"\n", *lines[1:]])


def forged(lines, seq, old, new):
    """With every hash made to match."""
    head, result = bytes(32), [lines[0]]
    for number, text in enumerate(lines[1:], 1):
        line = json.loads(text.replace(old, new) if number == seq else text)
        parts = [json.dumps(line[name]).encode() for name in ("event", "command") if name in line]
        if number < seq:
            head = bytes.fromhex(line["hash"])
            result.append(text)
        else:
            head = sha256(head + b"".join(parts)).digest()
            result.append(json.dumps(line | {"hash": head.hex()}).encode() + b"\n")
    return headed_anew(result)


def test_a_restored_log_has_the_same_rows_and_exports_the_same_bytes(cli, week, archive, database, tmp_path):
    assert rows(week)[-1][-1].hex() in cli("restore", archive, database).err
    assert rows(database) == rows(week)
    assert cli("verify", JSONL, database).json == cli("verify", JSONL, week).json
    cli("export", "again.gz", database)
    assert (tmp_path / "again.gz").read_bytes() == archive.read_bytes()


def test_a_restored_log_continues(cli, week, archive, database, file_of):
    cli("restore", archive, database)
    cancel = file_of([{"type": "cancel_order", "member": "B", "id": "ice"}])
    (event,) = cli("run", cancel, JSONL, database).json
    assert (event["type"], event["seq"]) == ("order_cancelled", last_seq(week) + 1)
    assert cli("verify", "--head", rows(week)[-1][-1].hex(), database).ok


def test_an_archive_is_verified_with_no_database_zipped_or_not(cli, week, archive, lines, file_of, tmp_path):
    unzipped = b"".join(lines)
    for file in (archive, file_of(unzipped), file_of(unzipped.replace(b"\n", b"\r\n"))):
        (result,) = cli("verify", "--archive", file, JSONL).json
        assert (result["events"], result["head"]) == (last_seq(week), rows(week)[-1][-1].hex())
    assert not (tmp_path / "limitup-data").exists()


def test_an_archive_can_come_from_standard_input(cli, week, archive, database, monkeypatch):
    with archive.open() as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        assert cli("restore", "-", database).code == 0
    assert rows(database) == rows(week)


DAMAGE = {
    "has been altered": lambda lines: [*lines[:100], lines[100].replace(b"2008", b"2009"), *lines[101:]],
    "is missing: the next event": lambda lines: lines[:100] + lines[101:],
    "is missing: the archive should reach": lambda lines: lines[:100],
    "cannot be read": lambda lines: [*lines[:100], lines[100][:40]],
    "cannot be read from the archive: Object contains unknown field": lambda lines: [
        *lines[:100],
        b'{"note":"trust me",' + lines[100][1:],
    ],
}


@pytest.mark.parametrize("problem", DAMAGE)
def test_a_damaged_archive_is_named_and_none_of_it_is_restored(
    cli, lines, file_of, database, monkeypatch, problem
):
    monkeypatch.setattr(archives, "PAGE", 20)
    file = file_of(b"".join(DAMAGE[problem](lines)))
    for outcome in (cli("verify", "--archive", file), cli("restore", file, database)):
        assert outcome.code == 1
        assert f"seq 100 {problem}" in outcome.err
    assert rows(database) == []


@pytest.mark.parametrize("lost", [3, 2000])
def test_a_download_that_was_cut_short_is_damaged(cli, archive, file_of, lost):
    assert cli("verify", "--archive", file_of(archive.read_bytes()[:-lost])).code == 1


def test_only_a_noted_head_shows_an_archive_that_was_cut_and_headed_anew(cli, week, played, lines, file_of):
    file = file_of(headed_anew(lines[: played.seq_of("order_accepted")]))
    assert "does not prove that the log is the original" in cli("verify", "--archive", file).ok
    assert "cut short" in cli("verify", "--archive", file, "--head", rows(week)[-1][-1].hex()).err


def test_events_that_do_not_fit_are_found_under_fresh_hashes(cli, played, lines, file_of, database):
    seq = played.seq_of("trade")
    file = file_of(forged(lines, seq, b'"ice"', b'"nobody"'))
    assert f"seq {seq} does not fit" in cli("restore", file, database).err
    assert rows(database) == []
    assert cli("verify", "--archive", file).code == 1


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\x1f\x8b not gzip",
        gzip.compress(b"a,b\n", mtime=0),
        b'{"type": "clock"}\n',
        b'{"type": "limitup_archive", "format": 1, "events": 0, "head": ""}\n',
    ],
)
def test_a_foreign_file_is_refused_before_any_log_is_made(cli, file_of, tmp_path, content):
    outcome = cli("restore", file_of(content))
    assert (outcome.code, "is not a Limitup archive" in outcome.err) == (2, True)
    assert not (tmp_path / "limitup-data").exists()


def test_a_newer_format_asks_for_an_upgrade_whatever_its_heading_holds(cli, file_of):
    outcome = cli("verify", "--archive", file_of(b'{"type": "limitup_archive", "format": 3}\n'))
    assert (outcome.code, "Upgrade Limitup" in outcome.err) == (3, True)


def test_neither_a_file_nor_a_log_is_ever_overwritten(cli, week, archive):
    before = rows(week)
    assert "already reaches seq" in cli("restore", archive, week).err
    archive.write_text("precious")
    assert "File exists" in cli("export", archive, week).err
    assert (rows(week), archive.read_text()) == (before, "precious")


def test_a_damaged_log_leaves_no_archive(cli, played, database, tmp_path):
    played.stored_in(database)
    edit(database, seqs_of(database, "trade")[0], "601", "602")
    assert cli("export", "log.gz", database).code == 1
    assert not (tmp_path / "log.gz").exists()


def test_verify_takes_an_archive_or_a_log_but_not_both(cli, week, archive):
    assert "not both" in cli("verify", "--archive", archive, week).err
