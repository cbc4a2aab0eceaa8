"""Keeps the garbage collector's pauses short, however many orders are resting."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager

EVERYTHING_EVERY = 3600  # seconds
FULL = 2  # the oldest generation
YOUNG_OBJECTS = 10_000


@contextmanager
def short_collections() -> Iterator[None]:
    """Collections skip what has survived a full one. Some of it dies later, so one an hour skips none."""
    thawed_at = time.monotonic()

    def after_collection(phase: str, details: dict[str, int]) -> None:
        nonlocal thawed_at
        if phase == "stop" and details["generation"] == FULL:
            if time.monotonic() - thawed_at < EVERYTHING_EVERY:
                gc.freeze()
            else:
                thawed_at = time.monotonic()
                gc.unfreeze()

    gc.freeze()
    gc.callbacks.append(after_collection)
    try:
        yield
    finally:
        gc.callbacks.remove(after_collection)


@contextmanager
def fewer_collections() -> Iterator[None]:
    """For a run of commands. Their rows then die with their commit, before a collection looks at them."""
    usual = gc.get_threshold()
    gc.set_threshold(YOUNG_OBJECTS, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def collect_everything() -> None:
    """For when a whole market has been dropped."""
    gc.unfreeze()
    gc.collect()
