"""`limitup serve`."""

import asyncio
import ipaddress
import logging
import signal
import ssl
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import structlog
import typer

from domain.times import Timestamp
from infrastructure.embedded.server import embedded_postgres
from infrastructure.errors import BadInput, Unavailable
from infrastructure.logs import configure_logging
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.lock import Held
from services.cli.demo import adopt_options, greeting
from services.cli.options import (
    Data,
    Dsn,
    RulebookOption,
    Schema,
    data_folder_of,
    read_option,
    was_typed,
    with_database,
)
from services.cli.terminal import note, write_text
from services.engine.clock import ClockSettings
from services.engine.garbage_collection import short_collections
from services.engine.indexing import index_gateway
from services.engine.service import Service, ServiceSettings
from services.engine.signer import Signer
from services.engine.signing import check_may_sign
from services.engine.writing import Gateway

FASTEST = 100_000
_NOT_READ_ONLY = {
    "fix_port": "FIX sessions store their messages, so they need the writer",
    "standby": "a standby writes once it has taken over",
    "key": "it publishes what the writer signs, and needs no key",
    "demo": "the demo writes its own market",
}

logger = structlog.get_logger()


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """Until the service hears signals itself. Starting Postgres makes temporary files, which must go."""
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@_unwinding_on_sigterm()
def serve(
    context: typer.Context,
    demo: Annotated[
        bool,
        typer.Option("--demo", help="Run a simulated market, in a log of its own."),
    ] = False,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="For HTTP and WebSocket.")] = 8000,
    fix_port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="P", help="For FIX; by default off.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A PEM certificate chain, for both ports.")
    ] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key.")] = None,
    max_connections: Annotated[int, typer.Option(min=1, metavar="N", help="On each port.")] = 512,
    public_data: Annotated[
        bool, typer.Option("--public-data", help="Give market data to callers who have no secret.")
    ] = False,
    public_connections: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="For those callers together; by default half.")
    ] = None,
    standby: Annotated[
        bool, typer.Option("--standby", help="Follow the log, and take over when its writer dies.")
    ] = False,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Answer queries, feeds and audits from the log; never write.")
    ] = False,
    key: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Sign a checkpoint every minute and each day's end.", readable=False
        ),
    ] = None,
    clock: Annotated[
        str | None, typer.Option(metavar="TIME", help="Run on a simulated clock, from this time.")
    ] = None,
    speed: Annotated[float, typer.Option(metavar="N", help="How many times faster that clock runs.")] = 1,
    rulebook: RulebookOption = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Run the exchange, until Ctrl-C or SIGTERM."""
    # The web framework takes longer to import than most other commands take to run.
    from services.api.server import WebServer, WebSettings
    from services.demo.gateway import DemoGateway
    from services.demo.store import ensure_history
    from services.fix.gateway import FixSettings, fix_gateway

    verbose = bool(context.find_root().params.get("verbose"))
    configure_logging(verbose, usual=logging.WARNING if demo else logging.INFO)
    if read_only:
        _check_goes_with_read_only(context)
    public = _public_connections(public_data, public_connections, max_connections)
    if simulation := DemoGateway(speed) if demo else None:
        adopt_options(context)
        if sys.stderr.isatty():
            note("Starting the demo...")
    settings = ServiceSettings(
        simulation.clock if simulation else _clock_settings(clock, speed), rulebook, standby, read_only
    )
    tls = _tls(tls_cert, tls_key)
    if tls is None and not _is_loopback(host):
        logger.warning("no_tls", host=host, risk="secrets cross the network in the clear")
    folder = data_folder_of(context)

    or_any_port = demo and not was_typed(context, "port")
    web = WebServer(
        WebSettings(host, port, tls, max_connections, or_any_port, public),
        [simulation.route()] if simulation else [],
    )
    if simulation:
        web.on_ready = lambda: write_text(
            greeting(context, web.address, {person.role: person.secret for person in simulation.people})
        )

    async def work(database: Database) -> None:
        gateways: list[Gateway] = [web.gateway, partial(index_gateway, database=database)]
        if fix_port is not None:
            fix = FixSettings(host, fix_port, tls, max_connections=max_connections)
            gateways.append(partial(fix_gateway, settings=fix))
        if simulation:
            gateways.append(simulation.gateway)
        if signer := key and await _signer(database, key):
            gateways.append(signer.gateway)
        service = Service(database, settings, gateways, revive=partial(_revive, folder) if folder else None)
        for stop in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(stop, service.stop)
        async with web.serving(service), signer.standing_by(service) if signer else nullcontext():
            if signer:
                web.report_signing(lambda: signer.problem)
            if simulation:
                await ensure_history(database)
            with short_collections():
                await service.run()

    try:
        with_database(context, work, create=not read_only)
    except Held as held:
        if demo:
            raise Unavailable("Another writer holds the demo's log: is the demo already running?") from None
        raise Unavailable(f"{held}. To follow it and take over when it dies, add --standby") from None


async def _signer(database: Database, key: Path) -> Signer:
    """A restored log is refused before anything is added to it, while the rest can still be recovered."""
    with suppress(Unavailable):  # the service reports that, or waits; each signing checks again
        await check_may_sign(database, key)
    return Signer(database, key)


def _check_goes_with_read_only(context: typer.Context) -> None:
    for name, why in _NOT_READ_ONLY.items():
        if was_typed(context, name):
            raise BadInput(f"--{name.replace('_', '-')} does not go with --read-only: {why}")


def _public_connections(is_on: bool, asked: int | None, most: int) -> int:
    if not is_on:
        if asked is not None:
            raise BadInput("--public-connections needs --public-data")
        return 0
    if (public := asked or max(most // 2, 1)) >= most:
        raise BadInput(
            f"--public-connections: expected fewer than --max-connections, {most:,}; got {public:,}"
        )
    return public


def _revive(folder: Path) -> None:
    """Starts the embedded server if it has died. It stays up, since this process is still using it."""
    with embedded_postgres(folder, create=False):
        pass


def _clock_settings(clock: str | None, speed: float) -> ClockSettings:
    if not 0 < speed <= FASTEST:
        raise BadInput(f"--speed: expected a number above 0 and up to {FASTEST:,}, got {speed}")
    if speed != 1 and clock is None:
        raise BadInput("--speed is for a simulated clock; give its start with --clock")
    return ClockSettings(read_option("--clock", Timestamp, clock), speed)


def _tls(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    if certificate is None:
        if key is not None:
            raise BadInput("--tls-key needs --tls-cert")
        return None
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        tls.load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise BadInput(f"Cannot use {certificate} and its key for TLS: {error.strerror}") from None
    return tls


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
