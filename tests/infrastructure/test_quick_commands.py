from collections import Counter
from random import Random

from infrastructure.input import commands
from infrastructure.input.fields import MOST_READINGS, FieldError, Readings

VALUES = [
    *(None, True, False, "", " ", [], {}, ["1"], {"tick": "1", "allocation": "time"}, {"ZC": {"tick": "1"}}),
    *("1", " 1 ", "5.000", "1.5", "612'4", "A", "zcz07", "buy", "GTC", "true", "e\u0301", "x" * 65, "bust"),
    *("2007-06-12", "2007-06-12T10:00:00-05:00", "16:30"),
]


def sound_values(reader):
    for value in VALUES:
        try:
            reader(value)
        except (ValueError, FieldError):
            continue
        yield value


def test_the_quick_way_gives_only_what_the_careful_way_would():
    random, quick = Random(1), Counter()
    for name, kind in commands.USER_COMMANDS.items():
        readers, required = commands.form_of(kind)
        sound = {field: list(sound_values(reader)) or VALUES for field, reader in readers.items()}
        for _ in range(150):
            fields = [field for field in readers if random.random() < (0.95 if field in required else 0.3)]
            parsed = {"type": name} | {field: random.choice(sound[field]) for field in fields}
            if random.random() < 0.5:
                parsed[random.choice([*readers, "type", "sender", "request", " ID"])] = random.choice(VALUES)
            arguments = parsed, "", "file", random.choice([{}, {"member": "M"}, {"by": "ann"}])
            if command := commands._as_usual(*arguments):
                assert repr(command) == repr(commands._with_care(*arguments))
            quick[command is not None] += 1
    assert min(quick[True], quick[False]) > 1000


def test_a_reader_remembers_only_so_much():
    readings = Readings(int)
    assert [readings[str(number)] for number in range(3 * MOST_READINGS)] == list(range(3 * MOST_READINGS))
    assert readings[padded := "1".rjust(1000)] == 1
    assert padded not in readings
    assert len(readings) <= MOST_READINGS


def test_a_list_is_parsed_quickly_only_if_no_key_can_have_come_twice():
    keys, values = (
        ['"id"', '"side"', '"i\\u0064"', '" ID"', '"x"'],
        ["1.50", '"a"', '"a:b"', '{"id":1,"id":2}', "[]"],
    )
    random, quick = Random(2), Counter()
    for _ in range(2000):
        pairs = (f"{random.choice(keys)} : {random.choice(values)}" for _ in range(random.randint(1, 2)))
        text = f"[{{{','.join(pairs)}}}, {random.choice(['{}', '{}', '1', '[]'])}]"
        if items := commands._usual_list(text):
            assert items == commands.DECODER.decode(text)
        quick[items is not None] += 1
    assert min(quick[True], quick[False]) > 100
