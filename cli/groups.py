"""`--help` with the commands in groups, and their descriptions not cut short."""

from typing import Any

from typer.core import TyperGroup

_GROUPS = {
    "Benchmark a strategy": "compare frontier replay trace tune solve advise",
    "Train a controller": "train score",
    "Study acceptance": "sweep study offers train-flights train-airlines",
    "Use your own data": "fit scenario",
    "The paper, and this tool": "paper theory bench",
}
_GROUP_OF = {name: title for title, names in _GROUPS.items() for name in names.split()}


class Grouped(TyperGroup):
    """Lists the top-level commands by the user's job, and subcommands under one heading."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        on_top = ctx.parent is None
        names = sorted(self.commands, key=list(_GROUP_OF).index) if on_top else list(self.commands)
        width = max(map(len, names), default=0)
        groups: dict[str, list[tuple[str, str]]] = {}
        for name in names:
            title = _GROUP_OF[name] if on_top else "Commands"
            description = self.commands[name].get_short_help_str(200)
            groups.setdefault(title, []).append((name.ljust(width), description))
        for title, rows in groups.items():
            with formatter.section(title):
                formatter.write_dl(rows)
