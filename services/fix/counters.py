"""FIX's part of /metrics. These belong to the process, so they outlast a turn as the writer."""

from prometheus_client import Counter, Gauge

SESSIONS = Gauge("limitup_fix_sessions", "FIX sessions that are logged on", registry=None)
RECEIVED = Counter("limitup_fix_received", "FIX messages received", registry=None)
STORED = Counter("limitup_fix_reports", "FIX application messages stored for sending", registry=None)
REFUSED_LOGONS = Counter("limitup_fix_refused_logons", "FIX logons refused", registry=None)
DROPS = Counter("limitup_fix_drops", "FIX connections that the server cut off", registry=None)

ALL = (SESSIONS, RECEIVED, STORED, REFUSED_LOGONS, DROPS)
