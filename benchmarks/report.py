"""Results, as Markdown tables that also read well on a terminal."""

from typing import NamedTuple


class Target(NamedTuple):
    measure: str
    figure: float
    bound: float
    is_ceiling: bool = False
    unit: str = "x"
    reason: str = ""  # what was measured that would explain a miss

    @property
    def is_met(self) -> bool:
        return self.figure <= self.bound if self.is_ceiling else self.figure >= self.bound


def verdicts(targets: list[Target]) -> str:
    figures = table(
        ["Measure", "Figure", "Target", "Met"],
        *(
            [
                target.measure,
                f"{target.figure:.2f}{target.unit}",
                f"at {'most' if target.is_ceiling else 'least'} {target.bound:g}{target.unit}",
                "yes" if target.is_met else "NO",
            ]
            for target in targets
        ),
    )
    missed = [target for target in targets if target.reason and not target.is_met]
    return figures + "".join(f"\nMissed: {target.measure}. {target.reason}\n" for target in missed)


def table(heading: list[str], *rows: list[str]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(heading, *rows, strict=True))
    rule = ["-" * first, *("-" * (width - 1) + ":" for width in widths)]
    return "".join(
        f"| {' | '.join([name.ljust(first), *map(str.rjust, cells, widths)])} |\n"
        for name, *cells in (heading, rule, *rows)
    )
