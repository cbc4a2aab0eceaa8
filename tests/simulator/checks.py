"""Every check has a name, by which a failure is reported and a planted bug is known to be caught."""

CHECKS = {
    # Storage
    "stored_before_acknowledged": "No reply, feed or snapshot goes out ahead of its commit",
    "nothing_lost": "Whatever was acknowledged is in the log after a restart",
    "nothing_doubled": "The log has each command once, whole and in order",
    "same_events": "Batching, crashes and restarts change no byte of the log, nor of a reply",
    "rebuilt_state": "State from events, or from a snapshot and events, equals live state",
    "stops_after_failure": "After a failed commit or a broken command, nothing more is decided",
    "starts_again": "Every start succeeds, and every command is answered in the end",
    "verify": "The hash chain holds, and `verify` passes",
    "no_exception": "No command that the reader accepts makes a rule raise",
    # The market
    "no_gaps": "Seq and trade ids count up by one, time never goes back, and each command gives an event",
    "quantities": "An order's fills and what is left add up to its size, and the books hold just that",
    "order_terms": "Limit prices, IOC, FOK, expiry dates, stops and self-match prevention are honoured",
    "priority": "Trades are at the resting price: best first, and then by the product's allocation",
    "never_crossed": "An open book is never crossed or locked, nor is a spread with its legs but at a limit",
    "implied_fills": "An implied match is whole, is at the implied price, and its legs add up to its fill",
    "implied_corrections": "An implied match is decided as one, and its spread's fill follows",
    "hours": "Nothing trades out of hours, after an early close or a last trading time, or during a halt",
    "settlements": "A settlement follows from the trades that count, or from spreads or a neighbour",
    "on_tick": "Every trade and resting order is on the tick in force",
    "daily_limits": "No trade, leg or settlement is outside the limits, which move one step a day at most",
    "risk_limits": "No order is accepted from a suspended member, or beyond a member's limits",
    "positions": "Positions follow from trades, corrections and exercises, and end with their contract",
    "variation": "Each variation is the change in the position's worth",
    "zero_sum": "Positions sum to zero, as does variation",
    "transfers": "A transfer moves no more than is held, at the previous settlement",
    "delivery": "Tenders, and all that is open at the end, go to the oldest longs at the day's settlement",
    "dynamic_limits": "No limit order enters an open book beyond its band, be that an amount or a percentage",
    "ended": "A final price or a delisting ends a contract, its spreads and its options, at once",
    "event_prices": "An event contract trades strictly between nothing and its payout",
    "final_prices": "Positions wait for a final price, and are closed out once, at it, on the day it is set",
    "kept_listed": "`keep_listed` keeps its months or tells staff, and brings back nothing delisted",
    "off_book": "Off-book submissions trade just when they agree, lapse with the day, and set no price",
    "level_state": "Nothing is kept of contracts and days that have ended",
    # Money
    "cash_conserved": "After every event the books add up to net deposits, and each day's end settles all",
    "segregation": "A cash account holds just its own money, so customers never pay for the house",
    "paid_once": "A deposit or a withdrawal that is sent again moves nothing",
    "fees": "Each side pays the fee in force for each leg, and a bust returns it",
    "funds": "No order, quote, amendment or submission is accepted beyond its funds",
    "withdrawals": "No withdrawal takes credit, an unsettled gain, or what margin needs",
    "margin": "Each day's margin follows from each account's positions alone",
    "margin_calls": "Just the balances below maintenance are called, for enough to reach initial margin",
}


class Violation(AssertionError):
    def __init__(self, check, details):
        super().__init__(f"check {check} failed ({CHECKS[check]}): {details}")
        self.check = check


def require(holds, check, *details):
    if not holds:
        raise Violation(check, " ".join(map(str, details)))
