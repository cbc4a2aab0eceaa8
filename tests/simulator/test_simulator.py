"""A short run of the simulator. `make soak` is the long one."""

import pytest

from infrastructure.codec import EVENTS
from tests.simulator.auditor.auditor import Auditor
from tests.simulator.mutant import ROOT
from tests.simulator.planted import BUGS, hunt
from tests.simulator.runs import Coverage, simulate

MOST_SEEDS, DAYS = 50, 6
# The first few cover everything between them. A change to the flow may upset that, and then the rest make up.
COVERING = dict.fromkeys([48, 74, 40, 96, 52, 41, 54, *range(100)])
QUICKLY_CAUGHT = [
    "a reply does not wait for its commit",
    "recovery leaves out the last event",
    "a snapshot forgets how much of an iceberg is showing",
    "a larger order keeps its place",
    "the upper limit is a tick too high",
    "a busted trade is cleared",
    "the house trades on its customers' money",
]


def test_every_check_holds_through_every_command_event_and_fault():
    coverage = Coverage()
    for seed in COVERING:
        if any(coverage.gaps().values()):
            simulate(seed, DAYS, coverage)
    assert not any(coverage.gaps().values()), str(coverage)


def test_the_same_faults_around_the_real_journal(new_database):
    coverage, wanted = Coverage(), {"crash_in_commit", "crash_in_snapshot"}
    while wanted - coverage.faults.keys() and coverage.seeds < MOST_SEEDS:
        simulate(14 + 3 * coverage.seeds, DAYS, coverage, new_database())
    assert wanted <= coverage.faults.keys()


def test_a_seed_repeats_its_run():
    first, second = Coverage(), Coverage()
    for coverage in (first, second):
        simulate(5, 2, coverage)
    assert first == second
    assert first.faults


@pytest.mark.parametrize("name", QUICKLY_CAUGHT)
def test_a_planted_bug_is_caught_and_its_seed_printed(name):
    check, seed, said = hunt(BUGS[name])
    assert check == BUGS[name].caught_by, said
    assert f"python -m tests.simulator --seed {seed} --days" in said


def test_every_bug_can_still_be_planted():
    assert [name for name, bug in BUGS.items() if (ROOT / bug.file).read_text().count(bug.right) != 1] == []


def test_the_auditor_waits_for_no_event_that_does_not_exist():
    assert Auditor().followed <= EVENTS.keys()
