"""Diagnostics, on standard error: readable on a terminal, and JSON anywhere else."""

import logging
import sys

import structlog

from infrastructure.streams import fill_closed_streams


def configure_logging(verbose: bool = False, usual: int = logging.WARNING) -> None:
    fill_closed_streams()
    logging.getLogger("asyncio").addFilter(_is_news)
    renderer = (
        structlog.dev.ConsoleRenderer(repr_native_str=True)
        if sys.stderr.isatty()
        else structlog.processors.JSONRenderer()
    )
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.format_exc_info,
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(logging.DEBUG if verbose else usual),
        logger_factory=lambda *_: structlog.PrintLogger(sys.stderr),
    )


def _is_news(record: logging.LogRecord) -> bool:
    """False for the future that asyncpg abandons if Postgres disconnects as a COPY starts.

    The COPY fails too, and reports the cause.
    """
    if "eof_received() has no effect" in record.getMessage():  # uvloop's, whenever TLS to NATS is closed
        return False
    error = record.exc_info and record.exc_info[1]
    is_abandoned = record.getMessage().startswith("Future exception was never retrieved")
    return not (is_abandoned and type(error).__name__ == "ConnectionDoesNotExistError")
