"""python -m tests.simulator --seed 7"""

import argparse
import secrets
import sys
import traceback
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from infrastructure.embedded.server import embedded_postgres
from infrastructure.postgres.database import Database
from tests.simulator.runs import Coverage, has_implied_orders, holds_money, simulate


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulator", description="See docs/testing.md.")
    parser.add_argument(
        "--seed", type=int, default=secrets.randbelow(10**9), help="the first; by default random"
    )
    parser.add_argument("--seeds", type=int, default=1, help="how many to run")
    parser.add_argument("--faults", type=int, default=0, help="go on until at least this many are injected")
    parser.add_argument(
        "--often", type=int, default=1, choices=range(1, 11), help="faults come this many times as often"
    )
    parser.add_argument("--days", type=int, default=20, help="trade dates for each seed")
    parser.add_argument("--postgres", action="store_true", help="use the real journal, on a temporary server")
    parser.add_argument("--money", action="store_true", help="leave out the seeds that hold no money")
    parser.add_argument("--implied", action="store_true", help="only the seeds that are for implied orders")
    parser.add_argument("--keep-going", action="store_true", help="do not stop at the first failure")
    options = parser.parse_args()
    coverage, failures = Coverage(), 0
    print(f"From seed {options.seed}", flush=True)
    with ExitStack() as stack:
        if options.postgres:
            dsn = stack.enter_context(embedded_postgres(Path(stack.enter_context(TemporaryDirectory()))))
        seeds = (seed for seed in count(options.seed) if holds_money(seed) or not options.money)
        seeds = (seed for seed in seeds if has_implied_orders(seed) or not options.implied)
        while coverage.seeds + failures < options.seeds or coverage.faults.total() < options.faults:
            seed = next(seeds)
            try:
                database = Database(dsn, f"seed_{seed}") if options.postgres else None
                simulate(seed, options.days, coverage, database, options.often)
            except Exception:
                traceback.print_exc(limit=-6)
                failures += 1
                if not options.keep_going:
                    return 1
    print(coverage)
    return 1 if failures else 0


sys.exit(main())
