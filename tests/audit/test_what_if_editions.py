"""What-if decides each stretch of a log by the edition that decided it in history."""

from tests.audit.test_what_if import draft
from tests.stored_logs.test_format_1 import ARCHIVE
from tests.support.everything import ALPHA, do, place

NO_CHANGE = draft({"XX": {"name": "Another name"}})


def test_a_log_from_before_editions_that_has_gone_on_shows_no_difference(cli, database, file_of):
    assert cli("restore", ARCHIVE, database).code == 0
    commands = [place(ALPHA, "buy", "new", "XXZ07", 6, "101"), do("clock", at="2007-06-27T10:00:00-05:00")]
    events = cli("run", file_of(commands), "--format=jsonl", database).json
    assert events[0]["type"] == "edition_adopted"
    asked = ("--amendment", file_of([NO_CHANGE]), "--from=2007-01-01", "--format=json")
    (study,) = cli("what-if", *asked, database).json
    trades = cli("events", "--type=trade", "--format=jsonl", database).json
    assert study["differences"]["trades"]["what_if"] == len(trades) > 3
    assert not study["differs"]
