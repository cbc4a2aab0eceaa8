"""The cached conditions must be those of the moment, also for a reader that replays the log."""

from domain.market import Market
from domain.matching.conditions import conditions_of
from domain.prices import ONE
from infrastructure.codec import decode_event, encode
from tests.domain.pit import Pit


def test_a_reader_that_replays_events_sees_the_conditions_change():
    pit, reader = Pit(), Market()

    def read(events):
        for event in events:
            reader.replay(decode_event(encode(event)))
        return conditions_of(reader, reader.books["ZCZ07"])

    pit.list("ZCZ07", "400")
    assert read(pit.events).limits.upper == 420 * ONE
    assert read(pit.must("halt", product="ZC", reason="A fire drill")).phase == "halted"
    overnight = pit.must("settle", instrument="ZCZ07", price="410") + pit.clock("2007-06-13 10:00")
    assert read(overnight).limits.upper == 430 * ONE
