"""Bugs that the simulator must catch: `python -m tests.simulator.planted [NAME...]`."""

import re
import subprocess
import sys
from tempfile import TemporaryDirectory
from typing import NamedTuple

from tests.simulator.mutant import Mutant

SEEDS, DAYS = 60, 6
WITH_MONEY, WITH_IMPLIED = ("--money",), ("--implied",)


class Bug(NamedTuple):
    caught_by: str
    file: str
    right: str
    wrong: str
    options: tuple = ()  # a seed among them finds it sooner, and by the right check


BUGS = {
    "a reply does not wait for its commit": Bug(
        "stored_before_acknowledged",
        "services/engine/sequencer.py",
        "(batch or self._batch).replies.append((reply, answer))",
        "reply.set_result(answer)",
    ),
    "a query does not wait for what it saw": Bug(
        "stored_before_acknowledged",
        "services/engine/sequencer.py",
        "if self.committed < self.submitted:",
        "if False:",
    ),
    "the journal never commits": Bug(
        "nothing_lost",
        "infrastructure/postgres/journal.py",
        "        yield journal",
        "        await connection.execute('BEGIN'); yield journal",
        ("--postgres",),
    ),
    "a command is stored with each of its events": Bug(
        "nothing_doubled", "infrastructure/chain.py", "cause = None", "pass"
    ),
    "a decision depends on a cache": Bug(
        "same_events",
        "domain/sessions/halts.py",
        "TradingHalted(product=product.symbol, reason=command.reason",
        "TradingHalted(product=product.symbol, reason=str(len(market.conditions))",
    ),
    "an unreadable snapshot is fatal": Bug(
        "starts_again", "infrastructure/snapshots.py", "except (KeyError, *UNREADABLE):", "except KeyError:"
    ),
    "a day with no trades cannot end": Bug(
        "no_exception",
        "domain/matching/tape.py",
        "max(prices, default=None)",
        "max(prices)",
    ),
    "day orders outlive the close": Bug(
        "order_terms", "domain/matching/upkeep.py", "if not lasts_to(", "if order.expires and not lasts_to("
    ),
    "the sequencer goes on after a rule has raised": Bug(
        "stops_after_failure",
        "services/engine/sequencer.py",
        "raise self._failure from error",
        "failure, self._failure = self._failure, None; raise failure from error",
    ),
    "recovery leaves out the last event": Bug(
        "rebuilt_state",
        "services/engine/recovery.py",
        "until = await log.last_seq()",
        "until = max(await log.last_seq() - 1, 0)",
    ),
    "recovery trusts a snapshot without its hash": Bug(
        "rebuilt_state",
        "services/engine/recovery.py",
        "log.snapshot(seq)",
        "log.snapshot(seq, sound_only=False)",
        ("--seed=5",),  # in some seeds, the start fails first
    ),
    "a snapshot forgets how much of an iceberg is showing": Bug(
        "rebuilt_state", "domain/matching/image.py", "(each), each.shown)", "(each))", ("--seed=7",)
    ),
    "a rule changes state without an event": Bug(
        "rebuilt_state",
        "domain/sessions/halts.py",
        "    market.record(TradingHalted(",
        "    market.pit.committee.reverse()\n    market.record(TradingHalted(",
    ),
    "the morning pause has no timer": Bug(
        "hours",
        "domain/sessions/timers.py",
        "moments += [at for at, _ in bells_of(market, product)]",
        "moments += [at for at, phase in bells_of(market, product) if phase != 'paused']",
    ),
    "a larger order keeps its place": Bug(
        "priority", "domain/matching/entry.py", "quantity <= order.quantity and price", "price"
    ),
    "the split allocation rounds its time share down": Bug(
        "priority", "domain/matching/split.py", "-(-self._left * share", "(self._left * share"
    ),
    "an order does not trade at its own limit": Bug(
        "never_crossed",
        "domain/matching/matcher.py",
        "opposite.is_reached_by(limit) else",
        "opposite.is_reached_by(limit) and opposite.best_price != limit else",
    ),
    "the upper limit is a tick too high": Bug(
        "daily_limits",
        "domain/settlement/daily_limits.py",
        "round_down(settlement + distance, tick)",
        "round_down(settlement + distance + tick, tick)",
    ),
    "orders survive an amended tick": Bug(
        "on_tick", "domain/matching/upkeep.py", "if (price or 0) % conditions.tick or", "if"
    ),
    "the kill switch lets orders in": Bug(
        "risk_limits", "domain/risk/limits.py", "if member.suspended:", "if False:"
    ),
    "a busted trade is cleared": Bug(
        "positions",
        "domain/clearing/running.py",
        "        if after.stands:",
        "        if True:",
        ("--seed=4",),
    ),
    "an exercise is not assigned": Bug(
        "zero_sum", "domain/options/exercise.py", "in take_oldest(shorts, quantity).items():", "in ():"
    ),
    "a transfer is at the last trade": Bug(
        "transfers", "domain/clearing/transfers.py", "[book.day.previous_settlement, ", "["
    ),
    "a tender delivers the whole position": Bug(
        "delivery",
        "domain/clearing/delivery.py",
        "short if ends else min(short, holdings.tendered[key])",
        "short",
    ),
    "delivery goes to the newest long": Bug(
        "delivery", "domain/clearing/delivery.py", "Counter(), maxsize))", "Counter(), maxsize)[::-1])"
    ),
    "delivered positions lose their variation": Bug(
        "variation", "domain/clearing/events.py", "self.quantity * price_of(self.price)\n", "0\n"
    ),
    "variation is a tenth of what is owed": Bug(
        "variation", "domain/clearing/marking.py", "2 * DECIMALS", "2 * DECIMALS + 1"
    ),
    "an early close is an hour late": Bug(
        "hours",
        "domain/sessions/hours.py",
        "close = calendar.instant(today, early)",
        "close = calendar.instant(today, early.replace(hour=early.hour + 1))",
        ("--seed=8",),
    ),
    "self-trades count in the settlement": Bug(
        "settlements", "domain/settlement/working.py", 'spec.self_trades == "allow"', "True"
    ),
    "a spread is added to the wrong month": Bug(
        "settlements", "domain/settlement/working.py", "+ self.sign *", "- self.sign *"
    ),
    "a post-only order trades": Bug(
        "order_terms",
        "domain/matching/stages.py",
        'if entry.post_only and entry.conditions.phase == "open":',
        "if False:",
    ),
    "a reset takes twice its share": Bug(
        "daily_limits", "domain/settlement/resets.py", "* share, step)", "* share * 2, step)"
    ),
    "a percentage band is twice as wide": Bug(
        "dynamic_limits",
        "domain/rulebook/amounts.py",
        "abs(reference) * distance",
        "2 * abs(reference) * distance",
    ),
    "a spread outlives its leg's final price": Bug(
        "ended",
        "domain/clearing/final_prices.py",
        "books = with_its_spreads(market, book)",
        "books = [book]",
        ("--seed=13",),
    ),
    "options outlive their future's final price": Bug(
        "ended", "domain/clearing/final_prices.py", "series_on(market, books),", "[],", ("--seed=39",)
    ),
    "a contract is delisted with positions": Bug(
        "ended", "domain/listing/delisting.py", "if held := holdings_now", "if held := 0 * holdings_now"
    ),
    "an event contract trades at its payout": Bug(
        "event_prices", "domain/rulebook/contract.py", "spec.payout and spec.payout - 1", "spec.payout"
    ),
    "positions do not wait for their final price": Bug(
        "final_prices", "domain/clearing/marking.py", "if instrument in market.clearing.awaiting or", "if"
    ),
    "a late final price is ignored": Bug(
        "final_prices", "domain/clearing/marking.py", "        return stated", "        pass"
    ),
    "keep_listed brings back what was delisted": Bug(
        "kept_listed", "domain/listing/keeping.py", "if name in market.registers.retired or", "if"
    ),
    "final settlements are kept for ever": Bug(
        "level_state", "domain/venue/events.py", "for name in finals if name in wanted", "for name in finals"
    ),
    "a block sets the range": Bug(
        "off_book",
        "domain/matching/tape.py",
        'self.outcome != "bust" and self.off_book is None',
        'self.outcome != "bust"',
    ),
    "a submission outlasts its trade date": Bug(
        "off_book", "domain/sessions/day_end.py", "ends or order.off_book or", "ends or"
    ),
    "a block may be of any size": Bug(
        "off_book", "domain/off_book/checks.py", "if quantity < least:", "if False:"
    ),
    "spreads are left crossing after an open": Bug(
        "never_crossed",
        "domain/implied/crossing.py",
        "for name, side in book.sides.items():",
        'for name, side in [("buy", book.bids)]:',
        WITH_IMPLIED,
    ),
    "an implied order goes before a real one": Bug(
        "priority",
        "domain/matching/matcher.py",
        "level.price + opposite.sign if",
        "level.price if",
        WITH_IMPLIED,
    ),
    "an implied price is rounded against the crush": Bug(
        "implied_fills",
        "domain/implied/orders.py",
        "return total // self._divisor *",
        "return -(-total // self._divisor) *",
        WITH_IMPLIED,
    ),
    "a crush fills at its own price, whatever its legs come to": Bug(
        "implied_fills",
        "domain/implied/matcher.py",
        "text_of(implied.spread_price(prices))",
        "text_of(order.price or implied.spread_price(prices))",
        WITH_IMPLIED,
    ),
    "only one leg of an implied match is busted": Bug(
        "implied_corrections",
        "domain/error_trades/review.py",
        'if any(case.verdict.outcome == "bust" for case in cases):',
        "if False:",
        WITH_IMPLIED,
    ),
    "a resting spread order earns two rebates": Bug(
        "fees", "domain/money/fees.py", "side != trade.spread_side and ", "", WITH_IMPLIED + WITH_MONEY
    ),
    "a deposit is left out of the total": Bug(
        "cash_conserved",
        "domain/money/ledger.py",
        "ledger.net_deposits += change",
        "ledger.net_deposits += min(change, 0)",
        WITH_MONEY,
    ),
    "fees never reach the exchange": Bug(
        "cash_conserved", "domain/money/ledger.py", "ledger.fee_account += fees", "pass", WITH_MONEY
    ),
    "one account is never settled": Bug(
        "cash_conserved",
        "domain/money/settling.py",
        "*registers.variation, *registers.fees}",
        "*registers.variation, *registers.fees} - {cash_key('A', 'member')}",
        WITH_MONEY,
    ),
    "customers pay the house's variation": Bug(
        "segregation",
        "domain/clearing/events.py",
        "cash_key(line.member, line.capacity)",
        'cash_key(line.member, "customer")',
        WITH_MONEY,
    ),
    "a customer's deposit goes to the house": Bug(
        "segregation",
        "domain/money/ledger.py",
        "key = cash_key(self.member, self.capacity)",
        'key = cash_key(self.member, "member")',
        WITH_MONEY,
    ),
    "a retried deposit is paid twice": Bug(
        "paid_once",
        "domain/money/cash.py",
        "if used := ledger.references.get(command.reference):",
        "if used := 0:",
        WITH_MONEY,
    ),
    "a spread pays for only one leg": Bug(
        "fees", "domain/money/fees.py", "usual += abs(ratio) * spec.fee", "usual = spec.fee", WITH_MONEY
    ),
    "a bust keeps its fees": Bug(
        "fees", "domain/money/fees.py", "+ sign * from_term", "+ max(sign, 0) * from_term", WITH_MONEY
    ),
    "the house trades on its customers' money": Bug(
        "funds",
        "domain/money/check.py",
        "after <= standing.cover:",
        'after <= standing.cover + max(funds.cash(entry.name, "customer").available(), 0):',
        WITH_MONEY,
    ),
    "an amendment needs no funds": Bug(
        "funds",
        "domain/money/check.py",
        "if not _is_plainly_covered(",
        "if not entry.replaced and not _is_plainly_covered(",
        WITH_MONEY,
    ),
    "the quick check counts no margin": Bug(
        "funds", "domain/money/check.py", "(valuation.most_margin + max(loss, 0))", "max(loss, 0)", WITH_MONEY
    ),
    "a closing order may lose any amount": Bug(
        "funds",
        "domain/money/check.py",
        "return freed >= 0 and (loss <= 0 or loss < freed)",
        "return True",
        WITH_MONEY,
    ),
    "a market order counts at the mark": Bug(
        "funds",
        "domain/money/check.py",
        "return _reach_in_the_book(entry, side) if furthest is None else furthest",
        "return None",
        WITH_MONEY,
    ),
    "a short event contract needs no payout": Bug(
        "funds",
        "domain/money/funds.py",
        "line.to_pay, line.sells, line.to_get)",
        "line.to_pay, 0, line.to_get)",
        WITH_MONEY,
    ),
    "an unsettled gain counts as funds": Bug(
        "funds", "domain/money/accounts.py", "min(self.gain, 0)", "self.gain", WITH_MONEY
    ),
    "credit can be withdrawn": Bug(
        "withdrawals", "domain/money/cash.py", "available - account.credit", "available", WITH_MONEY
    ),
    "customers offset each other": Bug(
        "margin",
        "domain/money/settling.py",
        "holdings[holder].append(",
        "holdings[holder._replace(account='')].append(",
        WITH_MONEY,
    ),
    "maintenance leaves out the calendar charge": Bug(
        "margin",
        "domain/money/margin.py",
        "each.maintenance for each",
        "each.maintenance - each.calendar_charge for each",
        WITH_MONEY,
    ),
    "a call asks only for maintenance": Bug(
        "margin_calls",
        "domain/money/settling.py",
        "return initial - balance if",
        "return maintenance - balance if",
        WITH_MONEY,
    ),
}


def hunt(bug):
    """The first check to fail, its seed, and all that the simulator said."""
    with TemporaryDirectory() as folder:
        mutant = Mutant(folder)
        mutant.edit(bug.file, bug.right, bug.wrong)
        options = ["--seed=0", f"--seeds={SEEDS}", f"--days={DAYS}", *bug.options]
        command = [sys.executable, "-m", "tests.simulator", *options]
        ran = subprocess.run(command, cwd=folder, env=mutant.environment, capture_output=True, text=True)
    checks, seed = re.findall(r"check (\w+) failed", ran.stderr), re.search(r"Seed (\d+) failed", ran.stderr)
    return checks[-1] if checks else None, seed and int(seed[1]), ran.stdout + ran.stderr


def main():
    missed = 0
    for name in sys.argv[1:] or BUGS:
        bug = BUGS[name]
        check, seed, said = hunt(bug)
        print(f"{name}: {f'caught by {check}, seed {seed}' if check else 'NOT CAUGHT'}", flush=True)
        if check != bug.caught_by:
            missed += 1
            print(f"Expected {bug.caught_by}\n{said[-1500:]}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
