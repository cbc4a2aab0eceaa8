"""Imports a command only when it is run. Together they take most of a second."""

from importlib import import_module
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from services.cli.commands import PANELS


class Listed(TyperCommand):
    """Stands for a command in the help, and among the suggestions for a misspelt name."""

    def __init__(self, place: str, summary: str, panel: str) -> None:
        self._module, self._attribute = place.split(".")
        name = self._module if self._attribute == "app" else self._attribute
        super().__init__(name.replace("_", "-"), help=summary, rich_help_panel=panel)

    def load(self) -> Any:
        from services.cli.postgres_bin import add_postgres_bin

        module = import_module(f"services.cli.{self._module}")
        found = getattr(module, self._attribute)
        holder = typer.Typer(add_completion=False)
        if isinstance(found, typer.Typer):
            holder.add_typer(found, name=self.name)
        else:
            holder.command(self.name, context_settings=getattr(module, "CONTEXT_SETTINGS", None))(found)
        [command] = typer.main.get_group(holder).commands.values()
        add_postgres_bin(command)
        return command


class LoadedWhenRun(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for panel, commands in PANELS.items():
            for place, summary in commands.items():
                self.add_command(Listed(place, summary, panel))

    def resolve_command(self, ctx: Any, args: list[str]) -> tuple[str | None, Any, list[str]]:
        name, listed, rest = super().resolve_command(ctx, args)
        return name, listed.load() if isinstance(listed, Listed) else listed, rest

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """In Typer's style. Its own way would spend a quarter of the time importing a Markdown parser."""
        options = [record for each in self.get_params(ctx) if (record := each.get_help_record(ctx))]
        panels: dict[str, list[tuple[str, str]]] = {"Options": options}
        for name, command in self.commands.items():
            if isinstance(command, Listed):
                panels.setdefault(str(command.rich_help_panel), []).append((name, str(command.help)))
        _print_help(f"{self.get_usage(ctx)}\n\n{self.help}", panels)


def _print_help(heading: str, panels: dict[str, list[tuple[str, str]]]) -> None:
    from rich.console import Console
    from rich.padding import Padding
    from rich.panel import Panel
    from rich.table import Column, Table

    console = Console(markup=False, emoji=False, highlight=False)
    console.print(Padding(heading, 1))
    width = max(len(name) for rows in panels.values() for name, _ in rows)
    for title, rows in panels.items():
        table = Table.grid(Column(style="bold cyan", width=width), Column(), padding=(0, 2))
        for row in rows:
            table.add_row(*row)
        console.print(Panel(table, title=title, title_align="left", border_style="dim"))
