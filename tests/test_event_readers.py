"""Every event against every reader of events, as handled or ignored on purpose.

A reader is a module outside domain/ that tells events apart. What it handles is read from its code.
"""

from infrastructure.codec import EVENTS
from services.queries.views.visibility import PUBLIC
from tests.support.readers import events_named_in, modules_outside_the_domain

# Each one's letter, its modules, and what it is for, which is why it may ignore the rest.
READERS = {
    "A": "queries/reports/audit_trail.py",  # whatever happens to an order
    "B": "queries/history/past_book.py queries/history/frames.py",  # what the book's own events do not say
    "C": "engine/causes.py",  # what a member asks for, and the matching that follows
    # Prices, open interest and staff's hand in them; and how any report describes a contract.
    "D": "queries/reports/daily.py queries/explain/settlement.py "
    "queries/reports/endings.py queries/reports/contracts.py queries/reports/report.py",
    "E": "queries/reports/error_trades.py",  # reviews of trades
    "F": "fix/reporter.py",  # orders, fills and news
    "G": "queries/history/chart.py",  # sales; the limits come from the market
    "H": "demo/highlights.py",  # a few things worth a look
    "I": "queries/history/concerns.py",  # what moves positions in an instrument other than its own
    "J": "api/replies.py",  # whether a request's answer is still to come
    "K": "queries/reports/clearing.py queries/reports/endings.py",  # cleared positions, and off-book trades
    "L": "queries/reports/limits.py",  # limits and halts
    "M": "queries/views/visibility.py",  # the committee's view, and a member's, with all that have a `member`
    # What may change a book's depth, its orders or its tape.
    "N": "queries/feeds/*.py market_data/*.py market_data/files/*.py engine/follower.py fix/market_data/*.py",
    "O": "queries/explain/order*.py queries/history/orders.py",  # one order's life
    "P": "",  # the public's view: `visibility.PUBLIC`
    "Q": "queries/history/positions.py queries/history/currencies.py",  # a date's marks
    "R": "queries/reports/rule_changes.py",  # acts on an amendment; its state comes from the market
    "S": "queries/history/order_state.py",  # what an order has left, and has filled
    "T": "queries/reports/trades.py",  # trades, as printed and as corrected
    "U": "queries/views/error_trade_index.py api/resuming.py",  # reviews of trades, live
    "V": "api/committee.py cli/crush.py",  # the crush's value on a date
    "W": "queries/wording/*.py",  # an event in a few words; any other is shown as its fields
    "X": "queries/explain/trade*.py queries/history/reviews.py",  # what set off a trade, and its reviews
    "Y": "queries/explain/*limit.py",  # what changed a limit, and what it refused
    "Z": "queries/what_if/*.py",  # outcomes that an amendment could change
    "a": "cli/import_settlements.py",  # what a file of settlements led to
    "b": "postgres/index_entries.py",  # what the index files by kind; any event that names an order is filed
    # A member's past: its orders, fills, marks and cash.
    "c": "queries/history/member_history.py queries/history/past_orders.py queries/reports/statement.py",
    "s": "queries/alerts/*.py",  # orders and trades, and what moves an owner's position; it applies the rest
    "k": "queries/questions/cases.py",  # staff's cases
}
# A letter: that reader handles these events. A dot: it ignores them on purpose.
TABLE = """
.....F.........P......W........  exchange_opened system_message
............M.........W........  member_registered exercise_noticed exercise_declined
............M.........W........  committee_member_appointed
............M.........W........  committee_member_removed crush_value_signed
...............................  clock_advanced
A.C..F...J..M.O.......W.YZa..s.  command_rejected
...D.F.......NOP......W..Z...s.  trade_date_began
...............P...............  edition_adopted holiday_added holiday_removed exercise_deadline_set
...............P.R....W..Z.....  amendment_proposed
...............P.R.............  amendment_approved amendment_withdrawn
...............P......W........  amendment_effective series_listed expiry_waiting
...............P......W......s.  product_defined
...............P......W........  series_expired
...............P......W........  months_kept_listed expiry_brought_forward
...D......K....P......W........  contract_delisted
...............P......W........  final_price_awaited
...D......K....P......W........  final_price_set
...............P......W........  clearing_started scenarios_valued
............M.........W.....c..  cash_deposited cash_withdrawn credit_line_set
............M.........W..Z..c..  cash_settled margin_called
...........L...P......W......s.  terms_amended
...D...........P......W........  phase_changed
...............P......W........  early_close_set
...D.........N.P......W........  contract_closed
.B.........L...P........Y......  trading_halted
.B.D.......L...P.......XY......  trading_resumed
A.CD.F...J..MNO...S...WX...bcs.  order_accepted
A.CD.F......MNO...S...WX...bcs.  quote_accepted
A.CD.F...J..MNO...S...WX....cs.  order_amended
A.CD.F......MNO...S...WX....cs.  stop_triggered
ABCD.F...J..MNO...S...W..Z..cs.  order_cancelled
ABCD.FG.I...MNOP..ST..WX.Z.bcs.  trade
..CD.........N.P......WX.......  auction_held
...D.........N.P......W........  indicative_price crush_quoted
...D......K..NOP......W........  trading_ended
.B.D.F.......N.P......W........  contract_expired
...D.F.......N.P......W........  book_paused book_resumed
..CD........MNO.......W......s.  top_order_set
..CD.........N........W......s.  top_order_cleared
A.CD.F...J..MNO.......W........  command_queued
..CD.F...J...N.................  window_closed
...D....I.KL.N.P......W........  contract_listed
...D.........N.P...............  listing_confirmed closing_quotes_taken
...........L...P........Y......  dynamic_limit_set circuit_breaker_base_set circuit_breaker_tripped
...........L...P........Y......  circuit_breaker_widened
............M..................  risk_limits_set member_suspended member_reinstated
............M................s.  account_owner_set
............M..................  reporting_code_set
.............................s.  hedge_exemption_set
A.C..F......M..................  mass_cancelled
.BCDE..HI...MN......U..X...b...  error_trade_reported
ABCDE.G.I...MNOP..STU.WX.Z.bcs.  trade_upheld
ABCDEFGHI...MNOP..STU.WX.Z.bcs.  trade_busted trade_adjusted
ABCD.FG.....MNOP..S...WX...bcs.  spread_filled
A.CD.FG.....MNOP..S...WX...b.s.  spread_fill_busted spread_fill_adjusted
...D.........N........W........  settlement_stated
...D......KL.N.P......W..Z.....  contract_settled settlement_unavailable
.......H...L...P......W..Za....  daily_limit_set
...........L...P......W.Y......  daily_limit_stated initial_limit_set daily_limit_reset daily_limit_not_reset
...............P......W........  settlement_kept
......................W......s.  trades_cleared
...D......K.M..PQ.....W....bc..  positions_marked
...D......K.M..PQ.....W....bcs.  positions_closed_out
.......HI.K.M.........W..Z..cs.  option_exercised
........I.K.M.........W.....cs.  option_assigned
...D......K.M.........W..Z..cs.  position_transferred
............M.........W........  delivery_tendered
...D......K.M...Q.....W..Z..cs.  delivery_assigned
...D...H....M..P.....VW..Z.....  crush_valued
...............P.....VW........  crush_value_unavailable
.......H.......P......W..Z.....  strikes_listed
...D...........P...............  expiry_price_set
......................W.......k  case_opened case_noted case_closed
"""


def modules_of(letter):
    patterns = READERS[letter].split()
    return [path for path in modules_outside_the_domain() if any(map(path.match, patterns))]


def handled_by(letter):
    if letter == "P":
        return set(PUBLIC)
    names_a_member = {tag for tag, kind in EVENTS.items() if "member" in kind.__struct_fields__}
    return set().union(*map(events_named_in, modules_of(letter)), names_a_member if letter == "M" else ())


def row_of(tag):
    return "".join(letter if tag in HANDLED[letter] else "." for letter in READERS)


HANDLED = {letter: handled_by(letter) for letter in READERS}


def test_every_event_is_handled_or_ignored_on_purpose_by_every_reader():
    """For a new event, go through the readers, and only then give it a row."""
    listed = [(tag, row) for row, *tags in map(str.split, TABLE.strip().splitlines()) for tag in tags]
    assert dict(listed) == {tag: row_of(tag) for tag in EVENTS}
    assert len(listed) == len(EVENTS)


def test_every_reader_is_listed():
    """A module that names only one event is looking that one up, and no other can concern it."""
    listed = {path for letter in READERS for path in modules_of(letter)}
    readers = {path for path in modules_outside_the_domain() if len(events_named_in(path)) > 1}
    assert readers - listed == set()
    assert [letter for letter, handled in HANDLED.items() if not handled] == []
