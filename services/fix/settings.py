from dataclasses import dataclass
from ssl import SSLContext


@dataclass(frozen=True)
class FixSettings:
    host: str
    port: int
    ssl: SSLContext | None = None
    comp_id: str = "LIMITUP"
    max_connections: int = 256
    max_message_bytes: int = 8192
    max_queue_bytes: int = 4 << 20  # a client that leaves more than this unread is dropped
    logon_seconds: float = 5
    logout_seconds: float = 2  # how long our Logout waits for its answer
    # A second logon replaces a connection that ignores a TestRequest for this long; with None, never.
    probe_seconds: float | None = 2
    longest_heartbeat: int = 300
    clock_tolerance: int = 120  # seconds that SendingTime may be off
    reset_at_logon: bool = False  # whether or not the client asks
