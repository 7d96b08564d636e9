"""The paper's symbols in words, for the pages that use them."""

import unicodedata

SYMBOLS = {
    "n": "The number of flights that can be asked to be the pathfinder.",
    "U": "A flight's utility: what accepting is worth to it, beside declining.",
    "beta": "How sharply a flight's chance of accepting rises with its utility.",
    "alpha": "The share of reluctant (rejective) flights, whose utility is negative. The others "
    "are willing (receptive).",
    "W": "The paper's formula for the chance of complete rejection: that every flight declines.",
    "delta": "The highest chance of complete rejection that can be tolerated.",
    "alpha*": "The tipping point: the share of reluctant flights at which W reaches delta.",
    "S": "Selfishness. At 1 a flight weighs only its own utility. At 0 it also gives full weight "
    "to the risk that nobody goes.",
    "gamma": "How much a selfless flight cares about the system.",
    "R": "The share of offers that a flight believes others decline.",
    "theta": "The size of a random shift in utility that all flights of a round share, such as the "
    "same worrying weather report. It is normal (Gaussian), or plus or minus theta (Rademacher).",
    "P_good": "The chance that the weather at the gate is good in a step.",
    "P_accept": "The chance that a flight accepts. P_reject is the chance that it declines.",
    "P_success": "The chance that a pathfinder gets through, so that the gate reopens.",
}


def symbols(*names: str) -> list[tuple[str, str]]:
    """These symbols and their meanings, for a page's list of terms."""
    return [(_spelt(name), SYMBOLS[name]) for name in names]


def _spelt(name: str) -> str:
    """Figures draw a Greek letter where text spells it out."""
    if name not in ("alpha", "beta", "gamma", "delta", "theta"):
        return name
    return f"{name} ({unicodedata.lookup(f'GREEK SMALL LETTER {name}')})"
