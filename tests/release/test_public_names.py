"""What programs may rely on. Lines may be added to public.txt; none may change or go.

`python tests/release/test_public_names.py` adds the new ones.
"""

import importlib
import inspect
from pathlib import Path

import gymnasium as gym
import typer

from pathfinder_gym.experiments._cli import app

FROZEN = Path(__file__).with_name("public.txt")
MODULES = "theory envs envs.flights_v0 calibration baselines agents experiments"
MODULES += " envs.airlines_v0"


def arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = place if argument.kind < argument.KEYWORD_ONLY else argument.kind.description
        plain = isinstance(argument.default, int | float | str | None)
        need = "required" if argument.default is argument.empty else "optional"
        yield (
            f"{name}({argument.name}) {where} {argument.default!r}"
            if plain
            else f"{name}({argument.name}) {where} {need}"
        )


def members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("pathfinder_gym")]
    for base in own:
        for member, value in (dict.fromkeys(inspect.get_annotations(base)) | vars(base)).items():
            if not member.startswith(("_", "model_", "newest_")):
                yield f"{name}.{member}"
            if inspect.isfunction(value) and (member == "__init__" or member[0] != "_"):
                yield from arguments(f"{name}.{member}", value)


def flags(name, command):
    yield name
    for option in command.params:
        yield from (f"{name} {flag}" for flag in option.opts)
    for word, below in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", below)


def public_lines():
    for short in MODULES.split():
        module = importlib.import_module(f"pathfinder_gym.{short}")
        for name, value in ((f"{short}.{n}", getattr(module, n)) for n in module.__all__):
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from arguments(name, value)
    yield from (name for name in gym.registry if name.startswith("Pathfinder/"))
    yield from flags("pathfinder", typer.main.get_command(app))


def test_nothing_public_has_gone_or_changed():
    assert set(FROZEN.read_text().splitlines()) - set(public_lines()) == set()


def test_nothing_is_public_by_accident():
    assert set(public_lines()) - set(FROZEN.read_text().splitlines()) == set()


if __name__ == "__main__":
    lines = {*FROZEN.read_text().splitlines(), *public_lines()}
    FROZEN.write_text("".join(f"{line}\n" for line in sorted(lines)))
