from benchmarks.history import measure_history


def test_every_question_finds_what_it_asks_about(database):
    """The benchmark itself fails if one does not."""
    targets = measure_history(database.dsn, rounds=1, days=1, trades=2)
    assert [target.bound for target in targets] == [1.5] * 8 + [0.1] * 2
