import json

import pytest

from infrastructure.errors import BadInput
from infrastructure.input.command_file import read_command_file
from infrastructure.input.text import LONGEST_LINE
from tests.support.flow import SETUP, order

COMMANDS = [*SETUP, *(order(f"b{number}", "buy", 1, "100") for number in range(600))]
FORMS = {
    "one line": json.dumps(COMMANDS),
    "pretty": json.dumps(COMMANDS, indent=2),
    "comments": "# Orders\n\n" + json.dumps(COMMANDS, indent=2).replace("},\n", "},\r\n  # next\r\n"),
    "files joined": f"{json.dumps(COMMANDS[:2])}\n\ufeff[]\n{json.dumps(COMMANDS[2:])}",
    "pretty objects": "\n".join(json.dumps(command, indent=2) for command in COMMANDS),
}
CLOCK = '{"type": "clock"}'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_an_array_gives_the_same_commands_as_json_lines(file_of, form, encoding):
    assert len(FORMS[form]) > LONGEST_LINE
    commands = read_command_file(file_of(FORMS[form].encode(encoding))).commands
    assert commands == read_command_file(file_of(COMMANDS)).commands


def test_an_empty_array_has_no_commands(file_of):
    assert read_command_file(file_of(b" [\n]\n")).commands == []


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f'[{CLOCK}, {{"type": "clok"}}]', "line 1 (command 2): type: there is no command"),
        (f'# note\n[\n{CLOCK},\n\n{{\n"type": "clock", "at": "noon"}}]', "line 5 (command 2): at: expected"),
        ('[\n{"type": "clock", "type": "clock"}]', 'line 2 (command 1): "type": given twice'),
        (f"[{CLOCK}, 7]", "line 1 (command 2): expected one JSON object"),
        (f"[{CLOCK}\n {CLOCK}]", "line 2 (command 1): this is not JSON; at column 2: expected a comma"),
        (f'[{CLOCK},\n{{\n"type" "clock"}}]', "line 3 (command 2): this is not JSON; at column 8"),
        (f"[{CLOCK},\n{CLOCK}\n\n", "line 2 (command 2): the file ends too soon"),
        (f"[{CLOCK}]\nok", "line 2 (command 2): this is not JSON"),
        (f'[\n{CLOCK},\n"\udcfc"]', "line 3: expected text in UTF-8"),
        pytest.param("[" * 100_000, "line 1 (command 1): this is nested too deeply", id="deep"),
    ],
)
def test_a_fault_is_named_by_its_line_and_its_place_in_the_array(file_of, text, named):
    with pytest.raises(BadInput) as raised:
        read_command_file(path := file_of(text.encode(errors="surrogateescape")))
    assert str(raised.value).startswith(f"{path}, {named}")
