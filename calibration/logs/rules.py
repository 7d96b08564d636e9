"""The rules that label log comments: the shipped file, extended by the user's."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, field_validator

from ...common.validation import Section, read_toml, validate

Label = Literal["assigned", "requested", "rejected", "failed", "mentioned"]
LABELS: tuple[Label, ...] = get_args(Label)
GAP = "..."

_SHIPPED = Path(__file__).parents[1] / "data" / "log-rules.toml"
_MOST_GAPS = 3


def _check_phrase(text: str) -> str:
    parts = text.split(GAP)
    if len(parts) > _MOST_GAPS + 1 or not all(re.search(r"[^\W_]", part) for part in parts):
        raise ValueError(f"is not a phrase; give words, with up to {_MOST_GAPS} {GAP} between them")
    return text


Phrase = Annotated[str, AfterValidator(_check_phrase)]


class Rule(Section):
    """Phrases that earn a label."""

    label: Label
    phrases: tuple[Phrase, ...]
    needs_flight: bool = False
    if_negated: Label | None = None


class Rules(Section):
    """A rules file. The shipped one explains each key."""

    version: Literal[1] = 1
    precedence: tuple[Label, ...] = ()
    topics: tuple[Phrase, ...] = ()
    negations: tuple[Phrase, ...] = ()
    fillers: tuple[Phrase, ...] = ()
    conditions: tuple[Phrase, ...] = ()
    clause_ends: tuple[Phrase, ...] = ()
    airlines: tuple[Phrase, ...] = ()
    not_airlines: tuple[Phrase, ...] = ()
    before_places: tuple[Phrase, ...] = ()
    spellings: dict[Phrase, tuple[Phrase, ...]] = {}  # noqa: RUF012 (pydantic copies defaults)
    rules: dict[str, Rule] = {}  # noqa: RUF012

    @field_validator("precedence")
    @classmethod
    def _check_precedence(cls, labels: tuple[Label, ...]) -> tuple[Label, ...]:
        if sorted(labels) != sorted(LABELS):
            raise ValueError(
                f"is not an order of the labels; name each of {', '.join(LABELS)} once"
            )
        return labels


def load_rules(path: str | os.PathLike[str] | None = None) -> Rules:
    """The shipped rules. A file's lists add to them; its precedence and named rules replace."""
    shipped = validate(Rules, read_toml(_SHIPPED), _SHIPPED)
    if path is None:
        return shipped
    own = validate(Rules, read_toml(Path(path)), path)
    lists = {key: getattr(shipped, key) + added for key, added in own if isinstance(added, tuple)}
    spellings = {
        word: shipped.spellings.get(word, ()) + own.spellings[word] for word in own.spellings
    }
    return shipped.model_copy(
        update=lists
        | {
            "precedence": own.precedence or shipped.precedence,
            "spellings": shipped.spellings | spellings,
            # The user's rules come first, so that they win the words that a shipped rule also has.
            "rules": own.rules | shipped.rules | own.rules,
        }
    )
