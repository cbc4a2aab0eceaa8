"""A real `limitup serve`, driven over loopback.

Each measure takes a flow and a database with no log in it. It raises Unsupported unless the flow is set-up
followed by one member's orders, and Failure unless the server answers them as the in-memory run does.
"""

from benchmarks.network.batches import http_throughput
from benchmarks.network.measures import Idle, fix_throughput, idle_latency, loaded_latency, percentile

__all__ = ["Idle", "fix_throughput", "http_throughput", "idle_latency", "loaded_latency", "percentile"]
