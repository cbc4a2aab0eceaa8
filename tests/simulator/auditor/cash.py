"""Each cash account's balance: deposits, withdrawals, fees, variation and calls."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction

from tests.simulator.checks import require

BILLION = 10**9


def sum_in(text):
    """In billionths of a billionth."""
    return int(Fraction(Decimal(text)) * BILLION**2)


def whose(fields, prefix=""):
    return fields[f"{prefix}member"], fields.get(f"{prefix}capacity", "member")


class Cash:
    def __init__(self, rules, ledger, margins):
        self.has_started = False
        self.balances, self.credit = Counter(), Counter()
        self.fees, self.variation = Counter(), Counter()  # not yet settled
        self._rules, self._ledger, self._margins = rules, ledger, margins
        self._deposited = self._earned = 0
        self._references, self._paid = set(), {}
        self._legs = []  # the trades of an implied match, until its fill
        self._moved, self._settled, self._calls_due = set(), set(), {}

    def on_clearing_started(self, _):
        require(not self.has_started, "cash_conserved", "clearing started again")
        self.has_started = True

    def on_cash_deposited(self, event):
        require(event["reference"] not in self._references, "paid_once")
        require(self.has_started and sum_in(event["amount"]) > 0, "cash_conserved")
        change = sum_in(event["amount"]) * (1 if event["type"] == "cash_deposited" else -1)
        self._references.add(event["reference"])
        self._deposited += change
        self._move(event, change)
        self._moved.add(whose(event))

    on_cash_withdrawn = on_cash_deposited

    def _move(self, event, change):
        self.balances[whose(event)] += change
        balance = self.balances[whose(event)]
        require(sum_in(event["balance"]) == balance, "segregation", "its own money comes to", balance)

    def on_credit_line_set(self, event):
        self.credit[whose(event)] = sum_in(event["amount"])

    def on_trade(self, event):
        paid = self._paid[event["trade_id"]] = Counter()
        for side in ("buy", "sell"):
            due = 0
            for part in event.get("legs") or [event] if self.has_started else ():
                spec = self._rules.spec(part["instrument"])
                due += abs(part["quantity"]) * self._rate(event, side, spec) * BILLION
            require(sum_in(event.get(f"{side}_fee", "0")) == due, "fees", side, "owes", due)
            paid[whose(event, f"{side}_")] += due
        require(paid.total() >= 0 or "implied_by" in event, "fees", "the rebate is not covered")
        self.fees.update(paid)
        if "implied_by" in event:
            self._legs.append(event)

    def _rate(self, trade, side, spec):
        """A resting spread order has its rebate in the incoming order's leg. A crush has no other."""
        aggressor, spread = trade.get("aggressor"), trade.get("implied_by")
        if spec.resting_fee is None or aggressor == side or not (aggressor or spread):
            return spec.fee
        earns = aggressor or (
            side != trade["spread_side"] and self._rules.contracts[spread]["kind"] != "crush"
        )
        return spec.resting_fee if earns else max(spec.resting_fee, 0)

    def on_spread_filled(self, event):
        legs, self._legs = self._legs, []
        own = sum(sum_in(leg.get(f"{leg['spread_side']}_fee", "0")) for leg in legs)
        require(sum_in(event.get("fee", "0")) == own, "fees", "its legs' come to", own)
        require(sum(self._paid[leg["trade_id"]].total() for leg in legs) >= 0, "fees", "rebates not covered")

    def on_trade_busted(self, event):
        self.fees.subtract(self._paid.pop(event["trade_id"]))

    def on_positions_marked(self, event):
        for line in event["positions"] if self.has_started else ():
            self.variation[whose(line)] += sum_in(line["variation"])

    on_positions_closed_out = on_positions_marked

    def on_cash_settled(self, event):
        key = whose(event)
        require(key not in self._settled, "cash_conserved", "settled twice")
        self._settled.add(key)
        variation, fees = self.variation.pop(key, 0), self.fees.pop(key, 0)
        require(sum_in(event["variation"]) == variation, "segregation", "its own variation is", variation)
        require(sum_in(event["fees"]) == fees, "fees", "it owes", fees)
        self._move(event, variation - fees)
        self._earned += fees
        maintenance, initial = sum_in(event["maintenance_margin"]), sum_in(event["initial_margin"])
        self._margins.check_settled(key, maintenance, initial)
        if self.balances[key] < maintenance:
            self._calls_due[key] = initial - self.balances[key]

    def on_margin_called(self, event):
        due = self._calls_due.pop(whose(event), None)
        require(sum_in(event["amount"]) == due, "margin_calls", "the call should be", due)

    def on_trade_date_began(self, _):
        require(not self._calls_due, "margin_calls", "not called:", self._calls_due)
        left = {key for sums in (self.fees, self.variation) for key in sums if sums[key]}
        require(not left, "cash_conserved", "not settled:", left)
        held = {(m, c) for each in self._ledger.held.values() for (m, _, c), n in each.items() if n}
        due = held | self._moved | {key for key, balance in self.balances.items() if balance}
        require(not self.has_started or due <= self._settled, "cash_conserved", due - self._settled)
        self._paid, self._moved, self._settled = {}, set(), set()

    def compare(self, market):
        """With the exchange's own books, between commands."""
        ledger = market.ledger
        owed = Counter({tuple(key.split("\n")): fees for key, fees in market.registers.fees.items()})
        require(owed == self.fees, "fees", "the exchange has", owed)
        theirs = Counter({(each.member, each.capacity): each.balance for each in ledger.accounts.values()})
        require(theirs == self.balances, "segregation", "the ledger has", theirs)
        found = ledger.net_deposits, ledger.fee_account, ledger.settlement_account
        require(found == (self._deposited, self._earned, 0), "cash_conserved", found)
        require(self.balances.total() + self._earned == self._deposited, "cash_conserved")
