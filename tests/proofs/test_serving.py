"""`serve --key`, and checkpoints and proofs over HTTP."""

import asyncio
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from infrastructure.proofs.formats import Checkpoint, check_event, check_growth, read_proof
from infrastructure.proofs.key_file import load_key
from infrastructure.proofs.notes import Key, Verifier
from services.engine import signer
from services.engine.signing import sign_checkpoint
from tests.support.command import eventually
from tests.support.flow import order
from tests.support.live import LISTING, Running, Spawned
from tests.support.stored import last_seq, seqs_of, sql, store


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def test_a_server_signs_at_the_days_end_and_its_standby_remembers(
    limitup, verifier, database, stack, tmp_path
):
    def spawn(name, *options):
        server = Spawned(limitup, tmp_path / f"{name}.log", database, database, *options)
        stack.callback(server.hang_up)
        return server

    def signed_by(server):
        return server.operator.get("/v1/checkpoint")["size"] or 0

    # At this speed, a day takes a few seconds.
    writer = spawn("writer", "--key=key", "--speed=20000")
    assert eventually(lambda: signed_by(writer))
    first = signed_by(writer)
    assert eventually(lambda: max(seqs_of(database, "trade_date_began"), default=0) > first)
    began = max(seqs_of(database, "trade_date_began"))
    assert eventually(lambda: signed_by(writer) >= began)
    assert sql(database, "SELECT max(signed) - min(signed) < '55s' FROM limitup_checkpoints") == [(True,)]
    assert Checkpoint.read(writer.anyone.http.get("/checkpoint").text, Verifier.read(verifier)).size >= began

    Path("other").mkdir()
    standby = spawn("standby", "--standby", "--key", shutil.copy("key", "other"))
    assert eventually(lambda: list(Path("other").glob("signed-*.checkpoint")))
    assert standby.health["state"] == "standby"

    # A checkpoint of more than the log has, as after a failover that lost events.
    later = Checkpoint.sign(Key.generate("other"), 99_999, bytes(32))
    sql(database, "INSERT INTO limitup_checkpoints VALUES (%s, 'other', now(), %s)", later.size, later.note)
    writer.process.terminate()
    assert standby.becomes("writer")
    assert eventually(lambda: standby.logged("not_signed"))
    assert "Refusing to sign" in standby.operator.get("/v1/checkpoint")["problem"]
    assert standby.member("A").get("/v1/checkpoint")["problem"] is None
    assert "limitup_not_signing 1.0" in standby.anyone.http.get("/metrics").text
    standby.operator.must(LISTING[0])


async def test_the_signer_signs_by_the_clock_and_outlives_its_process(monkeypatch, tmp_path):
    class Writer:
        async def query(self, _):
            return "the same date"

    async def sign():
        outcomes.append(outcome := signer.Outcome("no database" if not outcomes else ""))
        if len(outcomes) == 3:
            done.set()
        return outcome

    outcomes, done = [], asyncio.Event()
    for name in ("EVERY", "RETRY", "ROUND"):
        monkeypatch.setattr(signer, name, 0.001)
    monkeypatch.setattr(signer, "_PROGRAM", "")
    own = signer.Signer(None, tmp_path)
    assert "died" in (await own.sign()).problem
    monkeypatch.setattr(own, "sign", sign)
    async with own.gateway(Writer()):
        await asyncio.wait_for(done.wait(), 60)
        assert own.problem == ""


def test_a_read_only_server_proves_an_event_to_those_who_may_see_all_of_it(cli, verifier, log, stack):
    def sign():
        return Checkpoint.read(asyncio.run(sign_checkpoint(log, Path("key"))), key)

    def proof(caller, **query):
        return caller.http.get("/v1/proof", params=query)

    key = Verifier.read(verifier)
    old = sign()
    asyncio.run(store(log, [order("mine", "buy", 1, "90"), order("his", "sell", 1, "110")]))
    new, mine, his, trade = sign(), last_seq(log) - 1, last_seq(log), seqs_of(log, "trade")[-1]
    stack.callback((server := Running(log, rulebook=None, read_only=True)).stop)
    member, regulator = server.member("A"), server.caller("regulator", "CFTC")

    assert server.anyone.http.get("/checkpoint").text == new.note
    seqs = (1, mine, his, trade, his + 1)
    assert [proof(member, seq=seq).status_code for seq in seqs] == [200, 200, 403, 403, 404]
    assert [proof(regulator, seq=seq).status_code for seq in seqs] == [200, 200, 200, 200, 404]
    for caller, seq, size in ((member, mine, new.size), (regulator, trade, old.size)):
        given = read_proof(proof(caller, seq=seq, size=size).text, key)
        check_event(given)
        assert (given.index + 1, given.checkpoint.size) == (seq, size)
    check_growth(read_proof(proof(member, since=old.size).text, key), old)
    assert [proof(member, **query).status_code for query in ({}, {"seq": 1, "size": 7})] == [400, 404]

    def verify(caller, note):
        return caller.http.post(f"/v1/audit/verify?verifier={verifier}", content=note)

    assert verify(regulator, old.note).json()["checkpoint"] == old.size
    other_past = Checkpoint.sign(load_key(Path("key")), old.size, bytes(32))
    assert "has been rewritten" in verify(regulator, other_past.note).json()["message"]
    forged = verify(regulator, old.note.replace(f"\n{old.size}\n", "\n7\n"))
    assert (forged.status_code, "does not match the text" in forged.text) == (400, True)
    assert verify(member, old.note).status_code == 403

    sql(log, "UPDATE limitup_tree SET hash = sha256(hash)")
    assert "index --rebuild" in proof(member, seq=1).json()["message"]
    assert "needs no key" in cli("serve", "--read-only", "--key=key", log).err
