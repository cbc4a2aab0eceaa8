import pytest

from benchmarks.generated import generate
from benchmarks.limitup import run_in_memory
from benchmarks.race import DURABLE, IN_MEMORY, LIBRARY, PLAIN, limitup_contenders, rivals
from benchmarks.steps import Unsupported
from infrastructure.embedded.server import embedded_postgres


def test_every_contender_makes_the_same_fills(tmp_path):
    commands = generate(1000)
    fills = run_in_memory(commands).fills
    assert len(fills) > 50
    with embedded_postgres(tmp_path) as dsn:
        contenders = limitup_contenders(commands, fills, dsn) | rivals(commands, fills, dsn, len(commands))
        made = {name: contender.run(0).fills for name, contender in contenders.items()}
    assert made == dict.fromkeys([IN_MEMORY, DURABLE, LIBRARY, PLAIN], fills)


def test_the_other_books_sit_out_a_flow_with_rules_that_they_lack():
    commands = generate(4)
    commands[-1].display_quantity = 1
    with pytest.raises(Unsupported, match="place_order"):
        rivals(commands, [], "", 1)
