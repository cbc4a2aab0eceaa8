"""The results, as a Markdown table that also reads well on a terminal."""

from statistics import median

from benchmarks.outcome import Outcome
from benchmarks.race import DURABLE, LIBRARY, PLAIN

TARGET = 25  # times the plain way, when durable
BASES = {PLAIN: "vs plain", LIBRARY: "vs pyorderbook"}


def report(outcomes: dict[str, list[Outcome]]) -> str:
    rates = {name: [outcome.rate for outcome in rounds] for name, rounds in outcomes.items()}
    bases = [base for base in BASES if base in rates]
    rows = [
        ["Contender", "Commands", "Median a second", "Slowest", "Fastest", *(BASES[base] for base in bases)]
    ]
    for name, rounds in rates.items():
        figures = (outcomes[name][0].commands, median(rounds), min(rounds), max(rounds))
        ratios = (median(rounds) / median(rates[base]) for base in bases)
        rows.append([name, *(f"{figure:,.0f}" for figure in figures), *map(_times, ratios)])
    lines = _table(rows)
    if PLAIN in rates:
        ratio = median(rates[DURABLE]) / median(rates[PLAIN])
        each = [durable / plain for durable, plain in zip(rates[DURABLE], rates[PLAIN], strict=True)]
        lines.append(
            f"\nDurable is {ratio:.1f} times the plain way ({min(each):.1f} to {max(each):.1f} by round). "
            f"The target of {TARGET} is {'met' if ratio >= TARGET else 'missed'}."
        )
    return "\n".join(lines)


def _times(ratio: float) -> str:
    return f"{ratio:.1f}x" if ratio >= 1 else f"{ratio:.2g}x"


def _table(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    rule = ["-" * first, *("-" * (width - 1) + ":" for width in widths)]
    return [
        f"| {' | '.join([name.ljust(first), *map(str.rjust, cells, widths)])} |"
        for name, *cells in (rows[0], rule, *rows[1:])
    ]
