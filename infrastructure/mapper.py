"""Lets any eventsourcing application read a Limitup log."""

from typing import Any

import msgspec
from eventsourcing.persistence import Mapper, StoredEvent

from domain.messages import Event
from infrastructure import snapshots
from infrastructure.codec import TOPICS, decode_event, encode
from infrastructure.errors import Damaged


class LogMapper(Mapper[str]):
    """Topics are stable names such as `trade`, and states are JSON."""

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        return StoredEvent(
            originator_id=domain_event.originator_id,
            originator_version=domain_event.originator_version,
            topic=TOPICS[type(domain_event)],
            state=encode(domain_event),
        )

    def to_domain_event(self, stored_event: StoredEvent) -> Event | snapshots.Snapshot:
        seq, state = stored_event.originator_version, stored_event.state
        if stored_event.topic == snapshots.TOPIC:
            return snapshots.Snapshot(str(stored_event.originator_id), seq, state)
        return event_of(seq, state)


def event_of(seq: int, state: bytes) -> Event:
    try:
        return decode_event(state)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise Damaged(seq, f"cannot be read: {error}") from None
