from benchmarks.readers import measure_readers


def test_two_hundred_readers_with_one_secret_all_get_to_the_end(database, capsys):
    (target,) = measure_readers(database, rounds=1, commands=10)
    assert "200 readers" in target.measure
    assert int(capsys.readouterr().out.split("took ")[1].split()[0].replace(",", "")) > 200
