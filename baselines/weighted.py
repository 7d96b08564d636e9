"""What the rules with tuned numbers share: their weights, their file, and the shipped files."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from ..common.errors import InputError
from ..common.files import write_files
from ..common.formats import read_record
from ..common.reuse.values import deciding_parts
from ..common.validation import Section, suggest, validate
from ..envs import Scenario, load_scenario
from ..envs.scenario import shipped_match

# Version 1 holds only the `tuned` rule with the first model's terms. Version 2 names its `rule`.
RULE_FORMAT = "pathfinder-tuned-rule"
RULE_VERSION = 2
SHIPPED_RULES = Path(__file__).parent / "data"
_OFFER_CREDITS = ("flat", "ladder")
RULES: dict[str, type["WeightedRule"]] = {}  # by the name that their files give


class _RuleRecord(Section):
    format: str
    version: int
    rule: str = "tuned"
    weights: dict[str, Any]
    tuning: dict[str, Any] = {}  # noqa: RUF012


class WeightedRule:
    """A rule with a few numbers. `weights` are by name. `tuning` records where they came from."""

    _name: ClassVar[str]
    _Weights: ClassVar[type[Section]]
    _first_spread: ClassVar[float]  # of the search around the default weights
    _weights: Any

    def __init_subclass__(cls) -> None:
        if cls._name:
            RULES.setdefault(cls._name, cls)

    def __init__(
        self, weights: Mapping[str, float] | None = None, tuning: Mapping[str, Any] | None = None
    ) -> None:
        self._weights = validate(self._Weights, dict(weights or {}), "weights")
        self.tuning = dict(tuning or {})

    def __call__(self, seen: Any) -> Any:
        raise NotImplementedError

    @property
    def weights(self) -> dict[str, float]:
        """Every weight, by name."""
        return self._weights.model_dump()

    @classmethod
    def _start(cls, scenario: Scenario) -> dict[str, float]:
        """The weights that tuning searches on this scenario, and where it starts."""
        return cls().weights

    def _header(self) -> dict[str, Any]:
        return {"version": RULE_VERSION, "rule": self._name}

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `save` or `pathfinder tune` wrote."""
        path = Path(path)
        record = validate(_RuleRecord, read_record(path, RULE_FORMAT, RULE_VERSION), path)
        if record.rule not in RULES:
            raise InputError(f"{path}: rule = {record.rule!r}; {suggest(record.rule, RULES)}")
        if cls is not WeightedRule and cls._name != record.rule:
            raise InputError(
                f"{path}: holds the rule {record.rule}, not {cls._name}; "
                "experiments.load_policy opens any rule's file"
            )
        kind: Any = RULES[record.rule] if cls is WeightedRule else cls
        weights = validate(kind._Weights, record.weights, f"{path}: weights")
        return kind(weights.model_dump(), record.tuning)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the rule as JSON."""
        if Path(path).is_dir():
            raise InputError(f"{path}: is a folder; name a file, such as rule.json")
        write_files({Path(path): rule_text(self)})


@deciding_parts.register
def _(rule: WeightedRule) -> Any:
    return rule._name, rule.weights


def rule_text(rule: WeightedRule) -> str:
    """The content of a rule's file."""
    content = {"weights": rule.weights, "tuning": rule.tuning}
    return json.dumps({"format": RULE_FORMAT, **rule._header(), **content}, indent=1) + "\n"


def shipped_rule(scenario: Scenario, rule: str = "tuned") -> WeightedRule:
    """The rule with the weights for this shipped scenario or its variants.

    Any other scenario gets New York's. Weights for one timing are poor under the other, so a
    variant that changes `rounds.timing` counts as another scenario. The rules that offer credits
    have only New York's weights.
    """
    folder = SHIPPED_RULES / rule
    if rule in _OFFER_CREDITS:
        return WeightedRule.load(folder / "n90-credits-v1.json")
    timing = scenario.rounds.timing
    names = sorted(path.stem for path in folder.glob("*.json"))
    names = [name for name in names if load_scenario(name).rounds.timing == timing]
    name = shipped_match(scenario, names) or ("n90" if "n90" in names else "n90-v1")
    return WeightedRule.load(folder / f"{name}.json")
