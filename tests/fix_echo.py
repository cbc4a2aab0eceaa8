"""`python -m tests.fix_echo PORT`: the real session layer and store, with an application that echoes."""

import asyncio
import signal
import sys
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.exchange import Exchange
from domain.times import BEFORE_ALL
from infrastructure.chain import Chain
from infrastructure.embedded.server import embedded_postgres
from infrastructure.fix import dictionary
from infrastructure.fix.store import Store
from infrastructure.fix.tags import Tag
from infrastructure.logs import configure_logging
from infrastructure.postgres.database import Database
from infrastructure.postgres.journal import open_journal
from services.engine.sequencer import Sequencer
from services.fix.acceptor import accepting
from services.fix.application import LogonRefused
from services.fix.messages import outgoing, unsupported
from services.fix.outbox import Outbox
from services.fix.settings import FixSettings

NOT_ECHOED = set(dictionary.HEADER.all_tags()) - {Tag.PossResend}


class Echo:
    session_name = "TW44"

    def __init__(self):
        self._seen = set()

    async def admit(self, logon):
        if (logon[Tag.SenderCompID], logon[Tag.TargetCompID]) != ("TW44", "ISLD"):
            raise LogonRefused("Unknown CompID")
        return Echo()

    def logged_on(self, session, log_out):
        pass

    def now(self):
        return BEFORE_ALL

    def refused(self, message, reason, text):
        pass

    async def in_turns(self, work):
        return await work

    def take(self, messages):
        return 0

    async def receive(self, message):
        if message.type not in ("D", "d"):
            return [unsupported(message)]
        if message.flag(Tag.PossResend) and message.get(Tag.ClOrdID) in self._seen:
            return []
        self._seen.add(message.get(Tag.ClOrdID))
        return [outgoing(message.type, *(field for field in message.fields if field[0] not in NOT_ECHOED))]

    async def disconnected(self, *, logged_out):
        pass


@asynccontextmanager
async def echoing(database, settings):
    async with open_journal(database) as journal:
        store, sequencer = Store(journal.exclusive), Sequencer(journal, Exchange(), Chain())
        outbox = Outbox(store, await store.sessions(), lambda: sequencer.submit(()), on_failure=print)
        sequencer.commit_hook = outbox.commit_hook
        async with accepting(Echo(), outbox, settings) as port:
            yield port


async def serve(dsn, port):
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    # With no credentials to tell them apart, a second logon never replaces the first.
    settings = FixSettings("127.0.0.1", port, reset_at_logon=True, probe_seconds=None)
    async with echoing(Database(dsn), settings):
        await stop.wait()


if __name__ == "__main__":
    configure_logging()
    with TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as dsn:
        asyncio.run(serve(dsn, int(sys.argv[1])))
