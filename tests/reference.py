"""Writes docs/reference.md from the commands and events themselves. Run: python -m tests.reference"""

import ast
import textwrap
from collections import defaultdict
from pathlib import Path

import msgspec

from infrastructure.codec import EVENTS
from infrastructure.input.commands import USER_COMMANDS

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "reference.md"
COMMON = {"at", "seq", "sender", "request", "received", "continues_list"}
TOPICS = {
    "venue": "The exchange",
    "rulebook": "[The rulebook](rules.md)",
    "listing": "[Listing](contracts.md)",
    "matching": "[Matching](matching.md)",
    "implied": "[Implied orders](implied.md)",
    "off_book": "[Blocks and EFRPs](off-book.md)",
    "sessions": "[The trading day](rules.md)",
    "settlement": "[Settlement and limits](rules.md)",
    "error_trades": "[Error trades](rules.md)",
    "options": "[Options](options.md)",
    "clearing": "[Positions](positions.md)",
    "money": "[Money](money.md)",
    "reporting": "[Owners and codes](reports.md#owners-and-position-limits)",
    "cases": "[Cases](alerts.md#cases)",
    "risk": "[Risk](operating.md)",
}
INTRODUCTION = """\
# Commands and events

Both are JSON objects with a `type`. A field with `?` is optional in a command. In an event it is left out
when it has no value, is false, is an empty list, or is `limit_close: "none"`. Prices are decimal strings.

Every event also has `seq`, which counts from 1 with no gaps, and `at`: its command's time, or its timer's, in
UTC. `rule` cites the source of the term that decided it. `rulebook_version` is 1 for the base terms, and one
more for each amendment that has taken effect. With `--market-data`, `bbo` messages (`at`, `instrument`,
`bid`, `bid_size`, `ask`, `ask_size`) come among the events; they have no `seq`.
"""


def page():
    parts = [INTRODUCTION]
    for heading, kinds in (("Commands", USER_COMMANDS), ("Events", EVENTS)):
        by_folder = defaultdict(list)
        for name, kind in sorted(kinds.items()):
            fields = [field for field in msgspec.structs.fields(kind) if field.name not in COMMON]
            listed = ", ".join(f"`{field.name}{'' if field.required else '?'}`" for field in fields)
            by_folder[kind.__module__.split(".")[1]].append(f"| `{name}` | {listed} |\n")
        parts.append(f"## {heading}\n")
        for folder in sorted(by_folder, key=list(TOPICS).index):
            parts.append(
                f"### {TOPICS[folder]}\n\n| `type` | Fields |\n|---|---|\n{''.join(by_folder[folder])}"
            )
    reasons = ", ".join(f"`{reason}`" for reason in refusal_reasons())
    parts.append(
        f"## Refusals\n\n{textwrap.fill(f'The `reason` of a `command_rejected` is one of {reasons}.', 120)}\n"
    )
    return "\n".join(parts)


def refusal_reasons():
    calls = (
        node for path in (ROOT / "domain").rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))
    )
    return sorted(
        {
            node.args[0].value
            for node in calls
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Refusal"
        }
    )


if __name__ == "__main__":
    PAGE.write_text(page())
