"""Failures that a user can act on. Each message names the cause."""


class Failure(Exception):
    pass


class BadInput(Failure):
    """A file or an option is faulty. Nothing was stored."""


class Unavailable(Failure):
    """The log cannot be used now: no database, another writer, or a newer format."""


class Damaged(Failure):
    """The log is not what was written."""

    def __init__(self, seq: int, problem: str) -> None:
        super().__init__(f"seq {seq} {problem}")
        self.seq = seq


def misfit(seq: int, error: Exception) -> Damaged:
    """For an event that can be read but not applied, such as a fill of an order that is not there."""
    return Damaged(seq, f"does not fit the events before it ({error!r}); `limitup verify` finds the cause")
