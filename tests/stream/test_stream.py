"""`limitup stream`, against a real NATS server."""

import asyncio
import json
import signal
import sys
from contextlib import suppress

import pytest
from nats.js.errors import NotFoundError

from infrastructure.errors import BadInput
from services.stream import jetstream, streamer
from services.stream.address import read_addresses
from services.stream.jetstream import open_stream
from services.stream.streamer import Streamer
from tests.support.command import eventually, finish
from tests.support.flow import flow, order
from tests.support.nats_server import NatsServer
from tests.support.postgres import free_port
from tests.support.stored import edit, last_seq, rechain, rows, sql, store, tamper


@pytest.fixture(scope="module")
def nats(tmp_path_factory):
    with NatsServer(tmp_path_factory.mktemp("nats")) as server:
        yield server


@pytest.fixture
def log(database):
    asyncio.run(store(database, flow(60)))
    return database


def name_of(log):
    return f"LIMITUP_{log.schema.upper()}"


def grow(log, name, count=5):
    asyncio.run(store(log, [order(f"{name}{number}", "buy", 1, "90") for number in range(count)]))


def end_of(nats, log):
    with suppress(NotFoundError):
        return nats.ask(lambda js: js.stream_info(name_of(log))).state.last_seq


def published(nats, log):
    """As a consumer gets them, with the large ones fetched."""

    async def read(js):
        found, count = [], (await js.stream_info(name_of(log))).state.messages
        subscription = await js.subscribe(f"limitup.{log.schema}.>", ordered_consumer=True)
        while len(found) < count:
            message = await subscription.next_msg(60)
            data, seq = message.data, message.metadata.sequence.stream
            if name := message.headers.get("Limitup-Object"):
                assert json.loads(data)["seq"] == seq
                data = (await (await js.object_store(name_of(log))).get(name)).data
            found.append((seq, message.subject, data, message.headers["Nats-Msg-Id"]))
        return found

    return nats.ask(read)


def stored(log):
    return [
        (seq, f"limitup.{log.schema}.{topic}", state, digest.hex())
        for seq, _, _, topic, state, _, digest in rows(log)
    ]


def create(nats, log, **settings):
    own = {"name": name_of(log), "subjects": [f"limitup.{log.schema}.>"]}
    nats.ask(lambda js: js.add_stream(**own | settings))


def test_each_event_is_published_once_however_often_it_runs(cli, nats, log):
    for name in "ab":
        for _ in range(2):
            assert f"reaches seq {last_seq(log)}" in cli("stream", "--nats", nats.url, "--once", log).err
        assert published(nats, log) == stored(log)
        grow(log, name)


def test_streamers_that_race_repeat_nothing(nats, log, monkeypatch):
    async def race():
        await asyncio.gather(*(Streamer(log, addresses).catch_up() for _ in range(3)))

    async def wake_late():
        """As one that stalled for longer than the duplicate window."""
        async with open_stream(addresses, log.schema) as stream:
            await stream.end(b"")
            await asyncio.sleep(0.4)
            as_logged = [(seq, "", seq, *rest) for seq, _, _, *rest in everything]
            return [await stream.append(as_logged[start : start + 9]) for start in (0, 20)]

    addresses, everything = read_addresses(nats.url), rows(log)
    create(nats, log, duplicate_window=0.1)
    monkeypatch.setattr(streamer, "BATCH", 7)
    asyncio.run(race())
    assert asyncio.run(wake_late()) == [False, False]
    assert published(nats, log) == stored(log)


def test_it_goes_on_through_a_kill_and_the_loss_of_nats_or_postgres(limitup, log, tmp_path):
    def follows(name):
        grow(log, name)
        return eventually(lambda: end_of(nats, log) == last_seq(log))

    with NatsServer(tmp_path, 'jetstream {}\nauthorization {user: "me", password: "hunter=2"}') as nats:
        nats.url = nats.url.replace("//", "//me:hunter=2@")
        create(nats, log, duplicate_window=0.1)
        tagged = f"{log.dsn}&application_name={log.schema}"
        command = ("stream", "--nats", nats.url.replace("=", "%3D"), "--dsn", tagged, "--schema", log.schema)
        first = limitup.start(*command)
        assert eventually(lambda: end_of(nats, log))
        first.kill()
        second = limitup.start(*command)
        assert follows("a")

        nats.stop()
        grow(log, "b")
        assert any(b"not_streaming" in line for line in iter(second.stderr.readline, b""))
        nats.start()
        assert follows("c")
        query = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = %s"
        assert sql(log, query, log.schema)
        assert follows("d")
        assert published(nats, log) == stored(log)

        second.send_signal(signal.SIGTERM)
        outcome = finish(second)
        assert (outcome.code, "The database failed" in outcome.err, "hunter" in outcome.err) == (
            0,
            True,
            False,
        )


def test_a_stream_of_a_forked_or_another_log_is_refused(cli, nats, log):
    def refused(says):
        outcome = cli("stream", "--nats", nats.url, "--once", log)
        assert (outcome.code, says in outcome.err, end_of(nats, log)) == (1, True, end), outcome.err

    backup = last_seq(log)
    grow(log, "a")
    assert cli("stream", "--nats", nats.url, "--once", log).code == 0
    end = last_seq(log)
    tamper(log, "DELETE FROM limitup_events WHERE notification_id > %s", backup)
    rechain(log)
    refused("restored from an older backup")
    grow(log, "b", 9)
    refused("gone another way")
    nats.ask(lambda js: js.purge_stream(name_of(log)))
    edit(log, 1, "2007-", "2008-")
    rechain(log)
    refused("created for another log")


def test_an_emptied_stream_goes_on_and_damage_is_not_passed_on(cli, nats, log):
    assert cli("stream", "--nats", nats.url, "--once", log).code == 0
    end = last_seq(log)
    nats.ask(lambda js: js.purge_stream(name_of(log)))
    grow(log, "a")
    assert "stream_end_not_checked" in cli("stream", "--nats", nats.url, "--once", log).err
    assert published(nats, log) == stored(log)[end:]
    grow(log, "b", 1)
    edit(log, last_seq(log), "2007-", "2008-")
    assert "has been altered" in cli("stream", "--nats", nats.url, "--once", log).err
    assert end_of(nats, log) < last_seq(log)


def test_an_event_too_large_for_a_message_is_stored_apart(cli, log, tmp_path):
    with NatsServer(tmp_path, "jetstream {}\nmax_payload: 2048") as nats:
        assert max(len(state) for _, _, state, _ in stored(log)) > 2 * 2048
        assert cli("stream", "--nats", nats.url, "--once", log).code == 0
        assert published(nats, log) == stored(log)


def test_a_full_stream_stops_it_with_no_gap(cli, nats, log):
    create(nats, log, max_msgs=30, discard="new")
    outcome = cli("stream", "--nats", nats.url, "--once", log)
    assert (outcome.code, "maximum messages exceeded" in outcome.err) == (3, True), outcome.err
    assert published(nats, log) == stored(log)[:30]


def test_a_failure_to_start_names_its_cause_and_no_password(
    cli, nats, log, new_database, tmp_path, monkeypatch
):
    def fails(url, says, code=3, database=log):
        outcome = cli("stream", "--nats", url, database)
        assert (outcome.code, says in outcome.err, "hunter" in outcome.err) == (code, True, False), (
            outcome.err
        )

    nobody = f"nats://me:hunter@127.0.0.1:{free_port()}"
    fails(nobody, "Cannot connect to NATS at nats://127.0.0.1")
    fails("http://me:hunter@127.0.0.1", "expected nats://", 2)
    fails(f"{nobody},{nats.url}", "There is no log", 2, new_database())
    with NatsServer(tmp_path, 'authorization {token: "right"}') as plain:
        fails(plain.url.replace("//", "//hunter@"), "Authorization Violation")
        fails(plain.url.replace("//", "//right@"), "--jetstream")
    create(nats, log, subjects=["elsewhere"])
    fails(nats.url, "does not take limitup.")
    monkeypatch.setitem(sys.modules, "nats", None)
    fails(nats.url, "pip install '.[nats]'", 2)


def test_a_missing_permission_is_named(cli, log, tmp_path, monkeypatch):
    monkeypatch.setattr(jetstream, "PATIENCE", 1)
    users = 'users: [{user: me, password: secret, permissions: {publish: {deny: ">"}}}]'
    with NatsServer(tmp_path, f"jetstream {{}}\nauthorization {{{users}}}") as nats:
        outcome = cli("stream", "--nats", nats.url.replace("//", "//me:secret@"), log)
    assert f"NATS at {nats.url} failed: permissions violation" in outcome.err


def test_a_password_may_hold_any_character():
    first, second = read_addresses("tls://me:a/b,c@d:#@[::1]:4000, nats://example")
    assert (first.url, first.credentials) == ("tls://[::1]:4000", {"user": "me", "password": "a/b,c@d:#"})
    assert (second.url, second.credentials) == ("nats://example:4222", {})
    for faulty in ("", "nats://", "nats://me:hunter", "nats://example:99999"):
        with pytest.raises(BadInput):
            read_addresses(faulty)
