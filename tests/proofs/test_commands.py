"""Keys, checkpoints and proofs on the command line, and what each of them catches."""

import asyncio
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from infrastructure.postgres import tree
from infrastructure.postgres.log import Log
from services.engine import signing
from tests.support.flow import flow, order
from tests.support.stored import edit, last_seq, rechain, rows, seqs_of, sql, store, tamper

FORMAT_1 = Path(__file__).parents[1] / "stored_logs" / "format_1"
TREE = "SELECT * FROM limitup_tree WHERE level > 0 ORDER BY 1, 2"


@pytest.fixture
def _rereads_some(monkeypatch):
    """A long log's signer starts from the stored tree. Here it rereads only the first 64 events."""
    monkeypatch.setattr(signing, "REREAD", 64)
    monkeypatch.setattr(signing.secrets, "randbelow", lambda _: 0)


@pytest.fixture(params=["rereads all", "rereads some"])
def _either_way(request):
    if request.param == "rereads some":
        request.getfixturevalue("_rereads_some")


def saved(name, outcome):
    Path(name).write_bytes(outcome.ok.encode())
    return name


def grow(log, name, count=70):
    asyncio.run(store(log, [order(f"{name}{number}", "buy", 1, "90") for number in range(count)]))


def fails(outcome, says, code=1):
    assert (outcome.code, outcome.out) == (code, ""), outcome.err
    assert says in outcome.err


def copy_key(folder):
    Path(folder).mkdir()
    return shutil.copy("key", folder)


def rewrite(log, seq):
    edit(log, seq, "2007-", "2008-")


def test_a_key_is_private_and_never_overwritten(cli, verifier, log):
    secret = Path("key").read_text()
    assert Path("key").stat().st_mode & 0o777 == 0o600
    assert cli("key", "verifier", "key").ok == f"{verifier}\n"
    Path("link").symlink_to("nowhere")
    for name in ("key", "link"):
        fails(cli("key", "create", name, "--origin=x"), "never overwritten", 2)
    assert (Path("key").read_text(), Path("nowhere").exists()) == (secret, False)
    for origin in ("", "a b", "a+b", "a\nb"):
        fails(cli("key", "create", "other", "--origin", origin), "cannot be an origin", 2)
    fails(cli("checkpoint", "--key=link", log), "Cannot read the key", 2)
    fails(cli("checkpoint", "--key", __file__, log), "is not a private key", 2)
    Path("key").chmod(0o644)
    fails(cli("checkpoint", "--key=key", log), "chmod 600", 2)


@pytest.mark.usefixtures("_rereads_some")
def test_we_and_go_accept_the_proofs_of_a_growing_log(cli, verifier, log, go_verdicts):
    old = saved("growth.old", cli("checkpoint", "--key=key", log))
    grow(log, "a")
    new = saved("new", outcome := cli("checkpoint", "--key=key", log))
    assert (outcome.err, cli("checkpoint", "--key=key", log).ok) == ("", outcome.ok)
    assert outcome.ok.splitlines()[:2] == ["exchange.example/grains", str(last_seq(log))]

    seqs = (1, 64, 65, 257, last_seq(log))
    proofs = [saved(f"{seq}", cli("prove", "--seq", seq, "--checkpoint", new, log)) for seq in seqs]
    events = [rows(log)[seq - 1][4].decode() for seq in seqs]
    assert [cli("check-proof", each, "--verifier", verifier).ok[:-1] for each in proofs] == events
    growth = saved("growth", cli("prove", "--since", old, "--checkpoint", new, log))
    assert "only grew" in cli("check-proof", growth, "--since", old, "--verifier", verifier).ok
    assert go_verdicts(verifier, *proofs, growth) == [*events, "grew"]

    lines = Path("65").read_text().split("\n")
    Path("swapped").write_text("\n".join([lines[0], Path("64").read_text().split("\n")[1], *lines[2:]]))
    fails(cli("check-proof", "swapped", "--verifier", verifier), "does not have this event at seq 65")
    assert go_verdicts(verifier, "swapped")[0].startswith("FAILED")


def test_files_may_come_from_windows_and_mistakes_are_named(cli, verifier, log):
    signed = saved("signed", cli("checkpoint", "--key=key", log))
    proof = cli("prove", "--seq=9", "--checkpoint", signed, log).ok
    for encoding in ("utf-16", "utf-8-sig"):
        Path("proof").write_bytes(proof.strip().replace("\n", "\r\n").encode(encoding))
        assert cli("check-proof", "proof", "--verifier", verifier).json[0]["seq"] == 9
    fails(cli("verify", "--checkpoint=proof", "--verifier", verifier, log), "it is a proof")
    other = cli("key", "create", "other", "--origin=exchange.example/grains").ok
    fails(cli("check-proof", "proof", "--verifier", other), "and not by")
    fails(cli("verify", "--checkpoint", signed, "--verifier", other, log), "and not by")
    fails(cli("check-proof", signed, "--verifier", verifier), "a proof's first line")
    fails(cli("check-proof", "proof", "--verifier", verifier, "--since", signed), "proves one event", 2)
    fails(cli("verify", "--checkpoint", signed, log), "go together", 2)
    fails(cli("prove", "--checkpoint", signed, log), "--seq or --since", 2)
    fails(cli("prove", "--seq=99999", "--checkpoint", signed, log), "give a later checkpoint", 2)
    fails(cli("prove", "--seq=1", "--checkpoint=key", log), "is not a checkpoint", 2)


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize("when", ["before any checkpoint", "signed", "since"])
def test_a_changed_event_is_not_signed_or_proved(cli, verifier, log, when):
    if when != "before any checkpoint":
        saved("signed", cli("checkpoint", "--key=key", log))
    grow(log, "a", 3)
    rewrite(log, seq := last_seq(log) - 1 if when == "since" else 50)
    fails(cli("checkpoint", "--key=key", log), f"seq {seq} has been altered")
    if when == "signed":
        fails(cli("prove", "--seq", seq, "--checkpoint=signed", log), f"seq {seq} has been altered")


@pytest.mark.usefixtures("_either_way")
def test_a_rewritten_past_is_caught_though_its_chain_is_whole(cli, verifier, log):
    saved("signed", cli("checkpoint", "--key=key", log))
    seq = seqs_of(log, "order_accepted")[40]
    edit(log, seq, '"sender":"file"', '"sender":"elif"', "command")
    rechain(log)
    assert cli("verify", log).ok
    fails(cli("verify", "--checkpoint=signed", "--verifier", verifier, log), "is not what exchange.example")
    fails(cli("prove", "--seq", seq, "--checkpoint=signed", log), "are not those of the checkpoint")
    fails(cli("checkpoint", "--key=key", log), "Refusing to sign")
    # Without the key's own file, the database's checkpoint still shows it, even to a new key.
    fails(cli("checkpoint", "--key", copy_key("elsewhere"), log), "Refusing to sign")
    assert cli("key", "create", "new", "--origin=new").ok
    fails(cli("checkpoint", "--key=new", log), "Refusing to sign")


@pytest.mark.usefixtures("_rereads_some")
def test_a_restored_backup_is_refused_even_once_it_has_outgrown_the_original(
    cli, verifier, log, copy_of, go_verdicts
):
    saved("common", cli("checkpoint", "--key=key", log))
    restored = copy_of(log)
    grow(log, "a")
    saved("fork.old", cli("checkpoint", "--key=key", log))
    verify = ("verify", "--checkpoint=fork.old", "--verifier", verifier)
    assert "the log is the one that exchange.example/grains signed" in cli(*verify, log).ok
    for _ in ("while it is shorter", "and when it is longer"):
        fails(cli("checkpoint", "--key=key", restored), "restored from an older backup")
        fails(cli("serve", "--key=key", "--port=0", restored), "restored from an older backup")
        fails(cli(*verify, restored), "restored from an older backup")
        grow(restored, f"b{last_seq(restored)}-", 80)
    assert cli("checkpoint", "--key=key", log).ok == Path("fork.old").read_text()

    # Whoever takes the key away from its last checkpoint can sign the fork. Then the outsider catches it.
    saved("forked", outcome := cli("checkpoint", "--key", copy_key("elsewhere"), restored))
    assert "last_checkpoint_was_missing" in outcome.err
    fails(
        cli("prove", "--since=fork.old", "--checkpoint=forked", restored), "not those of the old checkpoint"
    )
    assert cli("prove", "--since=common", "--checkpoint=forked", restored).ok
    from_its_own_past = asyncio.run(_growth(restored, last_seq(log), "forked"))
    Path("fork").write_text(from_its_own_past)
    fails(cli("check-proof", "fork", "--since=fork.old", "--verifier", verifier), "does not show")
    assert go_verdicts(verifier, "fork")[0].startswith("FAILED")


async def _growth(database, size, file):
    async with database.connect() as connection:
        checkpoint = signing.Checkpoint.read(Path(file).read_text(), None)
        return str(await signing.prove_growth(Log(connection), size, checkpoint))


def test_a_key_signs_one_log_under_any_of_its_names(cli, verifier, log, database):
    fails(cli("checkpoint", "--key=key", database), "There is no log", 2)
    assert cli("checkpoint", "--key=key", log).ok
    asyncio.run(store(database, flow(300)))
    shutil.copy("key", "copy")
    Path("links").mkdir()
    Path("links/key").symlink_to("../key")
    for name in ("key", "copy", "links/key"):
        fails(cli("checkpoint", "--key", name, database), "or is another log")
    (last_signed,) = Path().glob("signed-*.checkpoint")
    last_signed.write_text(last_signed.read_text()[:-9])
    fails(cli("checkpoint", "--key=key", database), "should be the last checkpoint", 2)


def test_of_two_logs_that_race_for_one_key_only_one_is_signed(verifier, log, copy_of):
    async def race():
        signings = [signing.sign_checkpoint(each, Path("key")) for each in (log, fork)]
        return await asyncio.gather(*signings, return_exceptions=True)

    grow(fork := copy_of(log), "a", 1)
    grow(log, "b", 1)
    assert {type(outcome) for outcome in asyncio.run(race())} == {str, signing.Refused}


@pytest.mark.usefixtures("_either_way")
def test_a_signer_heeds_what_another_holder_of_its_key_has_stored(cli, verifier, log):
    assert cli("checkpoint", "--key=key", log).ok
    grow(log, "a")
    assert cli("checkpoint", "--key", copy_key("standby"), log).ok
    rewrite(log, last_seq(log) - 1)
    rechain(log)
    fails(cli("checkpoint", "--key=key", log), "are not those of an earlier checkpoint")
    tamper(log, "DELETE FROM limitup_events WHERE notification_id > %s", last_seq(log) - 5)
    fails(cli("checkpoint", "--key=key", log), "cut short")
    sql(log, "UPDATE limitup_checkpoints SET note = replace(note, size::text, '7')")
    fails(cli("checkpoint", "--key=key", log), "in limitup_checkpoints has been altered")


@pytest.mark.usefixtures("_rereads_some")
@pytest.mark.parametrize(
    "damage",
    ["UPDATE limitup_tree SET hash = sha256(hash)", "DELETE FROM limitup_tree", "DROP TABLE limitup_tree"],
)
def test_the_stored_tree_is_never_trusted(cli, verifier, log, damage):
    saved("signed", cli("checkpoint", "--key=key", log))
    proof = cli("prove", "--seq=70", "--checkpoint=signed", log).ok
    grow(log, "a")
    assert cli("index", log).code == 0
    sound = sql(log, TREE)
    sql(log, damage)
    slowly = cli("prove", "--seq=70", "--checkpoint=signed", log)
    assert (slowly.ok, "tree_not_used" in slowly.err) == (proof, True)
    saved("next", outcome := cli("checkpoint", "--key=key", log))
    assert ("tree_mended" in outcome.err) == damage.startswith("UPDATE")
    assert cli("verify", "--checkpoint=next", "--verifier", verifier, "--format=jsonl", log).json[0][
        "checkpoint"
    ]
    assert sql(log, TREE) == sound
    sql(log, damage)
    assert cli("index", "--rebuild", log).code == 0
    assert sql(log, TREE) == sound


def test_an_interrupted_tree_goes_on_and_a_signer_then_reads_little(cli, verifier, log, monkeypatch):
    def interrupt(done, _):
        if done >= 200:
            raise InterruptedError

    def counting(chain, records):
        read.extend(records)
        return followed(chain, records)

    read, followed = [], tree._followed
    monkeypatch.setattr(tree, "_followed", counting)
    monkeypatch.setattr(tree, "PAGE", 100)
    with pytest.raises(InterruptedError):
        asyncio.run(signing.build_tree(log, interrupt, afresh=False))
    asyncio.run(signing.build_tree(log, afresh=False))
    assert len(read) == last_seq(log) + 200 % 64
    assert cli("checkpoint", "--key=key", log).err == ""

    grow(log, "a", 10)
    monkeypatch.setattr(signing, "REREAD", 64)
    read.clear()
    saved("signed", cli("checkpoint", "--key=key", log))
    assert cli("prove", "--seq=5", "--checkpoint=signed", log).err == ""
    assert 10 < len(read) <= 10 + 64


def test_a_log_of_the_first_version_is_signed_as_it_stands(cli, verifier, database, file_of):
    sql(database, (FORMAT_1 / "database.sql").read_text("utf-8").replace("format_1", database.schema))
    role = f"{database.schema}_auditor"
    sql(database, f"CREATE ROLE {role}; GRANT USAGE ON SCHEMA {database.schema} TO {role}")
    sql(database, f"GRANT SELECT ON limitup_events, limitup_snapshots, limitup_format TO {role}")
    reader = replace(database, dsn=f"{database.dsn}&role={role}")

    saved("signed", by_reader := cli("checkpoint", "--key=key", reader))
    slowly = cli("prove", "--seq=100", "--checkpoint=signed", reader)
    assert cli("checkpoint", "--key=key", database).ok == by_reader.ok
    quickly = cli("prove", "--seq=100", "--checkpoint=signed", reader)
    assert (quickly.ok, quickly.err) == (slowly.ok, "")
    assert sql(database, "SELECT max(version) FROM limitup_format") == [(1,)]

    verify = ("verify", "--checkpoint=signed", "--verifier", verifier, "--archive", FORMAT_1 / "log.jsonl.gz")
    assert "signed" in cli(*verify).ok
    assert cli("run", file_of([{"type": "register_member", "member": "new"}]), database).ok
    saved("signed", cli("checkpoint", "--key=key", database))
    fails(cli(*verify), "is missing")
