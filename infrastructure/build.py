"""Which form of the hot modules is running."""

from importlib.util import find_spec


def build_in_words() -> str:
    return "compiled" if find_spec("domain._hot__mypyc") else "pure Python"
