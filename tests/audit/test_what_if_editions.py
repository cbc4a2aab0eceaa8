"""What-if decides each stretch of a log by the edition that decided it in history."""

from domain.venue.adoption import AdoptEdition
from tests.audit.logs import Recorded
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


def test_an_order_that_only_the_later_edition_refuses_is_refused_only_later(cli, database, file_of):
    pit = Recorded(edition=1)
    pit.list("ZQZ07", "95")
    pit.list("BUSZ07", last_trade_date="2007-12-11")
    pit.list("BUSZ07 C95")
    assert pit.buy("before", 1, "150").of("order_accepted")  # above the payout
    pit._handle(AdoptEdition(at=pit.market.now, sender="limitup", edition=2))
    assert pit.buy("after", 1, "150").of("command_rejected")
    asked = ("--amendment", file_of([draft({"ZQ": {"name": "Another name"}})]), "--from=2007-06-12")
    (study,) = cli("what-if", *asked, "--format=json", pit.stored_in(database)).json
    assert (study["differences"]["refusals"]["what_if"], study["differs"]) == (1, False)
