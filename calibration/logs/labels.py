"""Giving one log comment its label."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..tables.cells import fold
from .rules import GAP, Rules

UNRELATED = "unrelated"

# The last two are what a wrong encoding leaves of a curly apostrophe.
_APOSTROPHES = re.compile(
    r"['`\u00b4\u2018\u2019\u02bc\u2032\ufffd]|\u00e2\u20ac\u2122|(?<=n)\?(?=t\b)", re.I
)
_WORD = re.compile(r"[^\W_]+(?::\d\d)?")
_PUNCTUATION = re.compile(r"[.,;!()\n\u2013\u2014]|\s[-/]+\s|(?<=\?)")
_UP_TO_FOUR_WORDS = r" (?:\S+ ){0,4}?"
_NEGATION_REACH = 100  # characters
# A Z at the end marks a time, and so does a leading 0 after a space.
_NUMBER = r"(?: |0*)[1-9]\d{0,3}(?:[a-y]{1,2})?"
# N90 is a facility and N571 an airway.
_TAIL_NUMBER = r"n[1-9](?:\d{3,4}|\d{2,3}[a-y]|\d{0,2}[a-z]{2})"


class Verdict(NamedTuple):
    """A comment's label, the rule behind it, and the words that met the rule."""

    label: str
    rule: str
    phrase: str = ""


class Labeller:
    """Rules, compiled. Call it with a comment."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._usual = {
            _words(other): _words(word)
            for word, others in rules.spellings.items()
            for other in others
        }
        self._spelling = _whole_words(map(re.escape, sorted(self._usual, key=len, reverse=True)))
        self._topic = self._any_of(rules.topics)
        self._condition = self._any_of(rules.conditions)
        self._clause_end = self._any_of(rules.clause_ends)
        negation, filler = self._any_of(rules.negations), self._any_of(rules.fillers)
        self._negation = re.compile(f"{negation.pattern} (?:{filler.pattern} )*$")
        self._phrases = {name: self._any_of(rule.phrases) for name, rule in rules.rules.items()}
        airline = "|".join(map(self._pattern, rules.airlines))
        self._known_flight = _whole_words([f"(?:{airline}){_NUMBER}", _TAIL_NUMBER])
        self._other_flight = _whole_words([r"(?:(\S+) )??([a-z]{3})[1-9]\d{1,3}[a-y]?(?! radial)"])
        self._not_airlines = set(map(_words, rules.not_airlines))
        self._before_places = set(map(_words, rules.before_places))

    def __call__(self, comment: str) -> Verdict:
        clauses = [
            (clause.strip(), part.endswith("?"))
            for part in _PUNCTUATION.split(fold(_APOSTROPHES.sub("", comment)))
            for clause in self._clause_end.split(self._plain(part))
        ]
        if not any(self._topic.search(clause) for clause, _ in clauses):
            return Verdict(UNRELATED, "no-topic")
        has_flight = any(self._names_flight(clause) for clause, _ in clauses)
        earned = [Verdict("mentioned", "topic-only")]
        for clause, is_question in clauses:
            earned += self._verdicts(clause, is_question, has_flight)
        return min(earned, key=lambda verdict: self._rules.precedence.index(verdict.label))

    def _verdicts(self, clause: str, is_question: bool, has_flight: bool) -> Iterator[Verdict]:
        """The labels that one clause earns. In a question or a condition, only a request counts."""
        condition = self._condition.search(clause)
        if is_question:
            facts_end = 0
        elif condition:
            facts_end = condition.start()
        else:
            facts_end = len(clause)
        found: dict[tuple[int, int], tuple[str, re.Match[str]]] = {}
        for name, phrases in self._phrases.items():
            for match in phrases.finditer(clause):
                found.setdefault(match.span(), (name, match))
        inner = _inside_another(found)
        for name, match in found.values():
            rule = self._rules.rules[name]
            start = match.start()
            if match.span() in inner or (start >= facts_end and rule.label != "requested"):
                continue
            negation = self._negation.search(clause, max(start - _NEGATION_REACH, 0), start)
            if not negation:
                if has_flight or not rule.needs_flight:
                    yield Verdict(rule.label, name, match[0])
            elif rule.if_negated and (has_flight or rule.if_negated != "assigned"):
                yield Verdict(rule.if_negated, f"{name} (negated)", negation[0] + match[0])

    def _names_flight(self, clause: str) -> bool:
        return bool(self._known_flight.search(clause)) or any(
            before not in self._before_places and letters not in self._not_airlines
            for before, letters in self._other_flight.findall(clause)
        )

    def _plain(self, text: str) -> str:
        """`text` as lower-case words in their usual spellings."""
        return self._spelling.sub(lambda match: self._usual[match[0]], _words(text))

    def _pattern(self, phrase: str) -> str:
        return _UP_TO_FOUR_WORDS.join(re.escape(self._plain(part)) for part in phrase.split(GAP))

    def _any_of(self, phrases: Iterable[str]) -> re.Pattern[str]:
        return _whole_words(sorted(set(map(self._pattern, phrases)), key=lambda p: (-len(p), p)))


def _words(text: str) -> str:
    return " ".join(_WORD.findall(fold(_APOSTROPHES.sub("", text))))


def _whole_words(patterns: Iterable[str]) -> re.Pattern[str]:
    choices = "|".join(filter(None, patterns)) or "(?!)"
    return re.compile(rf"(?<!\S)(?:{choices})(?!\S)")


def _inside_another(spans: Iterable[tuple[int, int]]) -> set[tuple[int, int]]:
    """The spans that lie within another, as a short phrase does within a longer one."""
    inner = set()
    reach = 0
    for start, end in sorted(spans, key=lambda span: (span[0], -span[1])):
        if end <= reach:
            inner.add((start, end))
        reach = max(reach, end)
    return inner
