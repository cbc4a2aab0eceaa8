"""Margin for some positions, step by step as the manual has it. Options' scenarios are as published."""

from collections import Counter, defaultdict
from fractions import Fraction

from tests.simulator.auditor.cash import BILLION, sum_in
from tests.simulator.auditor.rules import exact, product_in
from tests.simulator.checks import require

CENT = BILLION**2 // 100
SLACK = 10 * BILLION  # for thirds, which the exchange rounds otherwise
# In three-hundredths of a scan, with the last two already cut to 33%.
_MOVES = [*(move for move in (0, 100, -100, 200, -200, 300, -300) for _ in "ud"), 297, -297]


class UnknownOptionError(Exception):
    """Its scenarios have not been published, or may have changed since."""


class Margins:
    def __init__(self, rules, ledger):
        self._rules, self._ledger = rules, ledger
        self._published, self._fresh, self._underlyings = {}, {}, {}

    def on_series_listed(self, event):
        self._underlyings[event["series"]] = event["underlying"]

    def on_scenarios_valued(self, event):
        name, losses = event["instrument"], list(map(sum_in, event["losses"]))
        self._published[name] = self._fresh[name] = losses, exact(event["delta"])
        if " " not in name:
            own = self._risk(name)[2]
            require(all(abs(a - b) <= 2 for a, b in zip(losses, own, strict=True)), "margin", own)

    def on_trade_date_began(self, _):
        """Only the last day's still hold."""
        self._published, self._fresh = self._fresh, {}

    def on_terms_amended(self, _):
        self._published = {}

    on_listing_confirmed = on_final_price_set = on_expiry_brought_forward = on_terms_amended

    def on_contract_listed(self, event):
        if "settlement" in event:
            self._published = {}

    def _risk(self, name):
        """Its commodity, month, losses, delta and short minimum, or None if it needs no margin."""
        specs, spec = self._rules.specs, self._rules.spec(name)
        symbol = spec.underlying or product_in(name)
        future = specs[symbol]
        has_parent = future.limits_follow and specs[future.limits_follow].price_scan
        parent = specs[commodity := future.limits_follow if has_parent else symbol]
        if not parent.price_scan:
            return None
        share = Fraction(future.point_value, parent.point_value)
        if not spec.underlying:
            scan = int((future.price_scan or parent.price_scan * share) * BILLION)
            losses = [-scan * move // 300 for move in _MOVES]
            return commodity, name.removeprefix(symbol), losses, int(share * BILLION), 0
        if name not in self._published:
            raise UnknownOptionError(name)
        losses, delta = self._published[name]
        minimum = spec.short_option_minimum or future.short_option_minimum
        minimum = minimum or int(parent.short_option_minimum * share)
        month = self._underlyings[name.split()[0]].removeprefix(symbol)
        return commodity, month, losses, delta, minimum * BILLION

    def scans(self, positions):
        """By commodity: each scenario's loss, each month's delta, and the short option minimum."""
        losses, months, least = defaultdict(lambda: [0] * 16), defaultdict(Counter), Counter()
        for name, held in positions.items():
            if held and (risk := self._risk(name)):
                commodity, month, each, delta, minimum = risk
                losses[commodity] = [a + held * b for a, b in zip(losses[commodity], each, strict=True)]
                months[commodity][month] += held * delta
                least[commodity] += max(-held, 0) * minimum
        return losses, months, least

    def of(self, positions):
        """Maintenance and initial for one account, not rounded, and without event contracts."""
        losses, months, least = self.scans(positions)
        specs, scan = self._rules.specs, {each: max(0, *losses[each]) for each in losses}
        net = Counter({each: months[each].total() for each in losses})
        unused, credit = net.copy(), Counter()
        for symbol in sorted(losses):
            for offset in specs[symbol].margin_offsets:
                if unused[symbol] * unused[offset.product] >= 0:
                    continue
                legs = {symbol: offset.own, offset.product: offset.other}
                spreads = min(Fraction(abs(unused[leg]), count) for leg, count in legs.items())
                for leg, count in legs.items():
                    for_one = min(specs[leg].price_scan, Fraction(scan[leg], abs(net[leg])))
                    credit[leg] += offset.credit * spreads * count * for_one
                    unused[leg] -= spreads * count * (1 if net[leg] > 0 else -1)
        maintenance = initial = 0
        for each in losses:
            calendar = min((+months[each]).total(), (-months[each]).total()) * specs[each].calendar_charge
            needed = max(scan[each] + calendar - credit[each], least[each])
            maintenance, initial = maintenance + needed, initial + needed * specs[each].initial_ratio
        return maintenance, initial

    def positions(self, key):
        """Of one cash account, by account."""
        accounts = defaultdict(Counter)
        for name, holders in self._ledger.held.items():
            for (member, account, capacity), held in holders.items():
                if (member, capacity) == key and (held or self._ledger.cost[name][member, account, capacity]):
                    accounts[account][name] = held
        return accounts

    def check_settled(self, key, *stated):
        """Each account alone, and rounded up to a cent. An event contract is paid for at its mark."""
        paid, each_account = 0, []
        for account, positions in self.positions(key).items():
            try:
                each_account.append(self.of(positions))
            except UnknownOptionError as error:
                require(False, "margin", "no scenarios were published for", error)
            for name, held in positions.items():
                if payout := (spec := self._rules.spec(name)).payout:
                    mark = self._ledger.cost[name][key[0], account, key[1]] // held
                    paid += abs(held) * (mark if held > 0 else payout - mark) * spec.point_value
        for place, figure in enumerate(stated):
            least, most = (
                paid + sum(to_a_cent(each[place] - slack) for each in each_account)
                for slack in (SLACK, BILLION // 1000)
            )
            require(least <= figure <= most, "margin", "it should be", least / BILLION**2)


def to_a_cent(amount):
    return -(-amount // CENT) * CENT
