"""Finds and reads a rulebook file."""

import re
import tomllib
from pathlib import Path

from domain.rulebook.rulebook import Rulebook
from infrastructure.errors import BadInput
from infrastructure.input.slips import with_remedy
from infrastructure.input.text import read_lines
from infrastructure.rulebooks.document import read_document

BUNDLED = ("cbot", "cbot-current", "pbot")
DEFAULT = "cbot"


def path_of(name: str) -> Path:
    """`name` is a bundled rulebook's, or a path."""
    if name.lower() in BUNDLED:
        return Path(__file__).with_name(f"{name.lower()}.toml")
    if not Path(name).exists():
        raise BadInput(
            f"There is no rulebook {name}; expected {', '.join(BUNDLED)}, or the path of a TOML file"
        )
    return Path(name)


def load_rulebook(name: str) -> Rulebook:
    """Raises BadInput with every mistake, each under its key."""
    path = path_of(name)
    text = "".join(line for _, line in read_lines(path))
    try:
        document = tomllib.loads(text, parse_float=str)  # so that no float touches a price
    except (ValueError, RecursionError) as error:
        raise BadInput(f"{name} is not TOML: {_explained(str(error), text)}") from None
    rulebook, mistakes = read_document(
        name.lower() if name.lower() in BUNDLED else _name_of_file(path), document
    )
    if rulebook is None:
        count = f"{len(mistakes)} mistake{'s' * (len(mistakes) > 1)}"
        raise BadInput(
            "\n  ".join([f"{name} has {count}:", *(f"{key}: {problem}" for key, problem in mistakes)])
        )
    return rulebook


def _explained(problem: str, text: str) -> str:
    """Before Python 3.14, tomllib gives the place only in its message."""
    if not (place := re.search(r"at line (\d+), column (\d+)", problem)):
        return problem
    return with_remedy(problem, text.split("\n")[int(place[1]) - 1], int(place[2]) - 1)


def _name_of_file(path: Path) -> str:
    """Never a bundled rulebook's name, and never more of the path than the log should keep."""
    return "".join(filter(str.isprintable, path.with_suffix(".toml").name))


def check_is_in_use(name: str, in_use: str, digest: str) -> None:
    """An existing log keeps its own rulebook, and naming another is an error."""
    if name.lower() == in_use and in_use in BUNDLED:
        return  # a release may have corrected it since, but the log has its own copy
    if load_rulebook(name).digest != digest:
        raise BadInput(
            f"This log was opened with the rulebook {in_use}, and {name} is not the same as that was. "
            "Leave out --rulebook; to change a rule, use propose_amendment"
        )
