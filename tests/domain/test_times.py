from datetime import datetime

import pytest

from domain.times import BEFORE_ALL, MINUTE, NEVER, datetime_of, read_timestamp, shifted, timestamp_of


@pytest.mark.parametrize(
    ("written", "utc"),
    [
        ("2007-06-12T10:00:00-05:00", "2007-06-12T15:00:00.000000000Z"),
        ("2007-06-12 10:00:00-0500", "2007-06-12T15:00:00.000000000Z"),
        ("2007-06-12t15:00:00.5z", "2007-06-12T15:00:00.500000000Z"),
        ("2007-06-12T15:00:00.123456789Z", "2007-06-12T15:00:00.123456789Z"),
        ("2008-01-01T05:00:00+05:30", "2007-12-31T23:30:00.000000000Z"),
    ],
)
def test_a_time_is_kept_in_utc_to_the_nanosecond(written, utc):
    assert read_timestamp(written) == utc


@pytest.mark.parametrize(
    "written",
    [
        "2007-06-12",
        "2007-06-12T10:00:00",
        "2007-06-12T10:00Z",
        "2007-02-30T10:00:00Z",
        "2007-06-12T25:00:00Z",
        "2007-06-12T10:00:00+24:00",
        "2007-06-12T10:00:00.1234567890Z",
    ],
)
def test_what_is_no_instant_is_refused_with_an_example(written):
    with pytest.raises(ValueError, match="with an offset, such as"):
        read_timestamp(written)


@pytest.mark.parametrize("year", ["0000", "1989", "2100"])
def test_a_time_outside_the_calendar_is_refused(year):
    with pytest.raises(ValueError, match="from 1990 to 2099"):
        read_timestamp(f"{year}-06-12T10:00:00Z")


def test_timestamps_sort_by_time_whatever_their_offsets():
    written = ["2007-06-13T00:00:00+10:00", "2007-06-12T14:00:00.09Z", "2007-06-12T09:00:00.1-05:00"]
    times = [BEFORE_ALL, *map(read_timestamp, written), NEVER]
    assert sorted(set(times)) == times


@pytest.mark.parametrize(
    ("start", "nanos", "end"),
    [
        ("2007-06-12T10:00:00Z", 5 * MINUTE, "2007-06-12T10:05:00Z"),
        ("2007-12-31T23:59:59.999999999Z", 1, "2008-01-01T00:00:00Z"),
        ("2008-03-01T00:00:00Z", -1, "2008-02-29T23:59:59.999999999Z"),
    ],
)
def test_shifting_carries_into_seconds_and_days(start, nanos, end):
    assert shifted(read_timestamp(start), nanos) == read_timestamp(end)


def test_datetimes_are_taken_to_the_whole_second():
    moment = datetime.fromisoformat("2007-06-12T10:00:00.75-05:00")
    assert timestamp_of(moment, 5) == "2007-06-12T15:00:00.000000005Z"
    assert datetime_of(timestamp_of(moment, 5)) == moment.replace(microsecond=0)
