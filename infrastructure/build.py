"""Which form of the hot modules is running."""

from importlib.util import find_spec


def build_in_words() -> str:
    module = find_spec("domain.exchange")  # found, not imported, so that `--version` is quick
    return "pure Python" if module and str(module.origin).endswith(".py") else "compiled"
