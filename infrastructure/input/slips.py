"""Names what most often breaks JSON or TOML that was typed, or pasted from a page or a word processor."""

import re

_SLIPS = {
    r"```": "remove the ``` lines around it",
    r"[\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}]": 'use straight quotation marks (")',
    r"[\N{NO-BREAK SPACE}\N{ZERO WIDTH SPACE}]": "replace the special space there with an ordinary one",
    r"//|/\*": "a comment takes a line of its own, and starts with #",
    r"'": 'use double quotation marks (")',
    r"True|False": "write true and false in small letters",
}
_LAST_COMMA = re.compile(r",\s*[]}]")


def with_remedy(problem: str, text: str, at: int) -> str:
    """`at` is where in the text the parser stopped."""
    comma = text.rfind(",", 0, at + 1)  # Python's versions stop at the comma or at the bracket
    if comma >= 0 and (last := _LAST_COMMA.match(text, comma)) and last.end() > at:
        return f"{problem}; remove the comma before the closing bracket"
    remedies = (remedy for slip, remedy in _SLIPS.items() if re.compile(slip).match(text, at))
    return next((f"{problem}; {remedy}" for remedy in remedies), problem)
