import socket
import ssl
import subprocess
from shutil import which

import pytest
from structlog.testing import capture_logs

from tests.fix.peer import now, order
from tests.support.flow import SETUP


@pytest.mark.parametrize(
    ("name", "role", "target", "change", "words"),
    [
        ("A", "member", "LIMITUP", ("554=", "554=x"), "valid secret"),
        ("A", "member", "LIMITUP", ("554=", "553=B|554="), "valid secret"),
        ("A", "member", "OTHER", ("", ""), "TargetCompID"),
        ("A", "member", "LIMITUP", ("108=30", "108=0"), "HeartBtInt"),
        ("A", "member", "LIMITUP", ("98=0", "57=COD|98=0"), "TargetSubID"),
        ("watch", "regulator", "LIMITUP", ("", ""), "Only members trade"),
        ("ann", "committee", "LIMITUP-COPY", ("", ""), "no FIX session"),
    ],
)
async def test_a_refused_reset_says_why_and_changes_nothing(venue, name, role, target, change, words):
    first = await venue.log_on("A")
    await first.ask(order("a", "buy", 1, 99), "150=0")
    await first.vanish()
    tables = "TABLE limitup_fix_sessions", "TABLE limitup_fix_messages"
    before = [await venue.sql(table) for table in tables]
    peer = await venue.connect(name, target)
    refusal = await peer.ask((await venue.logon(name, role=role, reset=True)).replace(*change), "35=5")
    assert words in refusal[58]
    assert await peer.receive() is None
    assert [await venue.sql(table) for table in tables] == before
    (await venue.log_on("A", seq=first.seq)).welcome.has("34=3")


async def test_a_secret_opens_only_its_own_session_and_is_never_logged_or_stored(venue):
    with capture_logs() as logs:
        intruder = await venue.connect("B")
        intruder.send(await venue.logon("A"))
        assert await intruder.receive() is None
        await (await venue.log_on("A")).log_out()
    stored = [await venue.sql(f"TABLE limitup_{table}") for table in ("fix_sessions", "fix_messages", "log")]
    assert "fix_logon_refused" in str(logs)
    assert venue.secrets["A"] not in str((logs, stored))


async def test_a_revoked_secret_ends_its_connection(venue):
    peer = await venue.log_on("A")
    await venue.sql("UPDATE limitup_tokens SET revoked = now()")
    await peer.expect("35=5|58=The secret has been revoked")
    peer.send(order("a", "buy", 1, 99))
    assert await peer.receive() is None
    assert not await venue.sql("SELECT 1 FROM limitup_log WHERE type = 'order_accepted'")


async def test_a_dead_connection_gives_way_to_the_next(venue):
    dead = await venue.log_on("A")
    peer = await venue.log_on("A", seq=dead.seq)
    await peer.ask(order("a", "buy", 1, 99), "150=0")
    await dead.expect("35=1")
    assert await dead.receive() is None


async def test_a_live_connection_keeps_its_session(unstarted):
    await unstarted.start(probe_seconds=30)
    live, second = await unstarted.log_on("A"), await unstarted.connect("A")
    second.send(await unstarted.logon("A", reset=True))
    live.send(f"35=0|112={(await live.expect('35=1'))[112]}")
    await second.expect("35=5|58=This session is logged on already")
    await live.ask("35=1|112=still", "35=0|34=3")


async def test_silence_brings_a_test_request_and_then_the_end(venue):
    peer = await venue.log_on("A", heartbeat=1)
    types = []
    while message := await peer.receive():
        types.append(message[35])
    assert types[-1] == "1"


async def test_orders_beyond_a_gap_wait_for_it_to_be_filled(venue):
    peer = await venue.log_on("A")
    peer.send(order("second", "buy", 1, 99), seq=4)
    await peer.expect("35=2|7=2|16=0")
    again = f"35=D|43=Y|122={now()}"
    peer.send(order("first", "buy", 1, 99).replace("35=D", again), seq=2)
    peer.send("35=4|43=Y|123=Y|36=4", seq=3)
    peer.send(order("second", "buy", 1, 99).replace("35=D", again), seq=4)
    peer.seq = 5
    assert [(message[11], message[150]) for message in await peer.everything()] == [
        ("first", "0"),
        ("second", "0"),
    ]


async def test_a_number_that_is_too_low_at_logon_is_named(venue):
    await (await venue.log_on("A")).log_out()
    peer = await venue.connect("A")
    await peer.ask(await venue.logon("A"), "35=5|58=MsgSeqNum too low, expecting 3 but received 1")
    assert await peer.receive() is None


async def test_a_client_can_reset_without_disconnecting(venue):
    peer = await venue.log_on("A")
    await peer.ask(order("a", "buy", 1, 99), "34=2")
    peer.seq = 1
    await peer.ask(await venue.logon("A", reset=True), "35=A|34=1|141=Y")
    await peer.ask(order("b", "buy", 1, 99), "34=2|11=b")


async def test_another_comp_id_ends_the_session(venue):
    peer = await venue.log_on("A")
    peer.sender = "B"
    await peer.ask(order("a", "buy", 1, 99), "35=3|373=9")
    await peer.expect("35=5")


async def test_limits_on_size_connections_and_time_to_log_on(unstarted):
    await unstarted.start(max_connections=1, logon_seconds=0.5, max_message_bytes=300)
    peer = await unstarted.log_on("A")
    extra = await unstarted.connect("B")
    extra.send(await unstarted.logon("B"))
    assert await extra.receive() is None
    await peer.ask(f"35=1|112={'x' * 300}", "35=5|58=A message may have at most 300 bytes")
    assert await peer.receive() is None
    with capture_logs() as logs:
        while "too long to log on" not in str(logs):
            assert await (await unstarted.connect("A")).receive() is None


async def test_a_slow_reader_is_dropped_and_loses_nothing(unstarted):
    await unstarted.start(max_queue_bytes=1000)
    await unstarted.operate(*SETUP)
    slow = await unstarted.log_on("A")
    slow.writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    slow.writer.transport.pause_reading()
    news = [{"type": kind, "product": "XX", "reason": "x" * 2000} for kind in ("halt", "resume")]
    with capture_logs() as logs:
        for _ in range(100):
            await unstarted.operate(*news * 50)
            if "fast enough" in str(logs):
                break
    assert "fast enough" in str(logs)
    back = await unstarted.log_on("A", seq=slow.seq)
    last = int(back.welcome[34]) - 1
    await back.ask(f"35=2|7={last}|16={last}", "35=B|43=Y")


@pytest.mark.skipif(not which("openssl"), reason="openssl is needed to make a certificate")
async def test_tls(unstarted, tmp_path):
    pem, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    subprocess.run([*make.split(), "-keyout", key, "-out", pem], capture_output=True, check=True)
    server = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    server.load_cert_chain(pem, key)
    await unstarted.start(ssl=server)
    plain = await unstarted.connect("A")
    plain.send(await unstarted.logon("A"))
    assert await plain.receive() is None
    peer = await unstarted.connect(
        "A", ssl=ssl.create_default_context(cafile=pem), server_hostname="localhost"
    )
    await peer.ask(await unstarted.logon("A"), "35=A")
    await peer.log_out()


async def test_a_clean_shutdown_logs_clients_out(venue):
    peer = await venue.log_on("A")
    venue.service.stop()
    await peer.expect("35=5|58=The exchange is shutting down")
