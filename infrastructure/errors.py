"""Failures that a user can act on. Each message names the cause."""

from domain.editions import UnknownEdition


class Failure(Exception):
    pass


class BadInput(Failure):
    """A file or an option is faulty. Nothing was stored."""


class Unavailable(Failure):
    """The log cannot be used now: no database, another writer, or a newer format."""


class TooNew(Unavailable):
    """A newer version of Limitup has written this log, so trying again will not help."""


class Damaged(Failure):
    """The log is not what was written."""

    def __init__(self, seq: int, problem: str) -> None:
        super().__init__(f"seq {seq} {problem}")
        self.seq = seq


class NotProved(Failure):
    """A signature, a checkpoint or a proof does not hold, or the log disagrees with one."""


def misfit(seq: int, error: Exception) -> Failure:
    """For an event that can be read but not applied, such as a fill of an order that is not there."""
    if isinstance(error, UnknownEdition):
        return TooNew(f"From seq {seq}, this log {error}")
    return Damaged(seq, f"does not fit the events before it ({error!r}); `limitup verify` finds the cause")
