"""Where the time went, in words, for a target that is missed."""

from collections.abc import Sequence
from itertools import groupby
from statistics import median

from benchmarks.network import Idle, percentile
from benchmarks.outcome import Outcome

Rounds = Sequence[Outcome]


def in_memory(rounds: Rounds, allowed: float, rebuilding: Rounds) -> str:
    """`allowed` is in microseconds for a command, here and below."""
    applying = each_command(rebuilding)
    return (
        f"{_against(rounds, allowed)} Applying its events takes {applying:.1f}, "
        f"which leaves {each_command(rounds) - applying:.1f} for checking, matching and making them."
    )


def durable(rounds: Rounds, allowed: float, deciding: Rounds, sealing: Rounds) -> str:
    writer, _, postgres = _cpu(rounds)
    decides, seals = each_command(deciding), each_command(sealing)
    return (
        f"{_against(rounds, allowed)} The writer's one thread is busy for {writer:.1f}. Timed alone, "
        f"deciding takes {decides:.1f}, and encoding and hashing {seals:.1f}; the rest is batching and "
        f"sending. Postgres is busy for {postgres:.1f}."
    )


def gateway(rounds: Rounds, allowed: float, without: Rounds) -> str:
    (client, server, postgres), (writer, _, postgres_without) = _cpu(rounds), _cpu(without)
    return (
        f"{_against(rounds, allowed)} The server is busy for {server:.1f}, Postgres for {postgres:.1f} and "
        f"the client for {client:.1f}. With no gateway, the writer is busy for {writer:.1f} and Postgres for "
        f"{postgres_without:.1f}."
    )


def idle(measured: Idle) -> str:
    client, server, postgres = (seconds * 1000 / len(measured.orders) for seconds in measured.cpu)
    return (
        f"For each order, the server is busy for {server:.2f} ms. For an order and a bare commit together, "
        f"Postgres is busy for {postgres:.2f} and the client for {client:.2f}."
    )


def tail(latencies: Sequence[float], bound: float, bare_commits: Sequence[float]) -> str:
    most = bound * median(latencies)
    runs = [len(list(run)) for is_slow, run in groupby(latencies, lambda each: each > most) if is_slow]
    return (
        f"{sum(runs) / len(latencies):.1%} of orders took over {most * 1000:.1f} ms, in {len(runs)} runs of "
        f"up to {max(runs, default=0):,} in a row. The slowest took {max(latencies) * 1000:.1f} ms. For a "
        f"bare commit on an idle database, p99 is {percentile(bare_commits, 99) / median(bare_commits):.1f} "
        "times the median."
    )


def each_command(rounds: Rounds) -> float:
    """Microseconds, in the median round."""
    return median(1e6 / outcome.rate for outcome in rounds)


def _against(rounds: Rounds, allowed: float) -> str:
    return f"A command takes {each_command(rounds):.1f} µs, and the target allows {allowed:.1f}."


def _cpu(rounds: Rounds) -> list[float]:
    by_round = ([1e6 * seconds / outcome.commands for seconds in outcome.cpu] for outcome in rounds)
    return [median(figures) for figures in zip(*by_round, strict=True)]
