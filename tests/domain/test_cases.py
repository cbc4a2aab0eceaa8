import pytest

from tests.domain.pit import Pit

ALERT = {"pattern": "spoofing", "subject": "A", "instrument": "ZCZ07"}


def test_a_case_is_opened_noted_and_closed_across_a_restart():
    pit = Pit()
    pit.must("open_case", **ALERT, note="Three episodes")
    pit.must("open_case", **ALERT, trade_date="2007-06-11")
    pit.restart()
    pit.must("note_case", case_id=1, note="Asked A")
    pit.must("close_case", case_id=1, outcome="referred", note="No answer")
    pit.restart()
    assert pit.events.of("case_opened", "case_id", "trade_date", "by", "note") == [
        (1, "2007-06-12", "test", "Three episodes"),
        (2, "2007-06-11", "test", None),
    ]
    assert pit.events.of("case_closed", "case_id", "outcome") == [(1, "referred")]
    assert pit.send("note_case", case_id=1, note="More").refusal == "case_closed"
    assert pit.send("close_case", case_id=1, outcome="warning", note="Again").refusal == "case_closed"
    assert pit.must("open_case", **ALERT).of("case_opened", "case_id") == [3]


@pytest.mark.parametrize(
    ("command", "fields", "reason"),
    [
        ("open_case", ALERT | {"subject": "NOBODY"}, "unknown_member"),
        ("open_case", ALERT | {"instrument": "QQZ07"}, "unknown_product"),
        ("open_case", ALERT | {"trade_date": "2007-06-13"}, "bad_date"),
        ("note_case", {"case_id": 1, "note": "n"}, "unknown_case"),
        ("close_case", {"case_id": 0, "outcome": "no_action", "note": "n"}, "unknown_case"),
    ],
)
def test_a_refusal_names_no_member_who_could_then_see_it(command, fields, reason):
    assert Pit().send(command, **fields).of("command_rejected", "reason", "member") == [(reason, None)]
