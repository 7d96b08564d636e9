"""A table of text as LaTeX and as Markdown, ready for a paper.

A cell may hold an estimate, a line break and its interval. A row of one cell is a subheading.
"""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from pathlib import Path

Rows = Sequence[Sequence[str]]
_HEADING_CHARACTERS = 12
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # Straight after a row's \\, a bracket or a star would be read as its argument.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"
_GREEK_NAMES = "alpha beta gamma delta epsilon theta lambda mu pi sigma tau Delta"
_GREEK = dict(zip("αβγδεθλμπστΔ", _GREEK_NAMES.split(), strict=True))
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "~": "&#126;"}


def wrapped(heading: str) -> list[str]:
    """A column's heading in short lines, so that the column is no wider than its numbers."""
    return textwrap.wrap(heading, _HEADING_CHARACTERS, break_long_words=False) or [""]


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _latex(text: str) -> str:
    escaped = _one_line(text).translate(str.maketrans(_LATEX))
    return re.sub(r"[^ -~]", _beyond_ascii, re.sub(r"(?<![\w-])-(?=\d)", "$-$", escaped))


def _beyond_ascii(match: re.Match[str]) -> str:
    """pdfLaTeX stops at a character that its fonts lack, so it gets a "?" for one."""
    character = match[0]
    letters = unicodedata.normalize("NFD", character)
    if character in _GREEK:
        return f"$\\{_GREEK[character]}$"
    accented = character < "\u0180" and letters[0].isascii() and letters[-1] in _ACCENTS
    known = accented or character in "ßøØæÆłŁ°±\u2013\u2014"
    return character if known else rf"\ifdefined\Umathcode {character}\else?\fi{{}}"


def latex_table(header: Sequence[str], rows: Rows, caption: str) -> str:
    """A booktabs `tabular` for `\\input`. Each interval is set small, under its estimate."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    stacks = (r"\\".join(map(_latex, wrapped(heading))) for heading in header)
    body = []
    for name, *cells in rows:
        if not cells:
            span = rf"\multicolumn{{{len(header)}}}{{l}}{{\emph{{{_latex(name)}}}}}"
            body += [r"\addlinespace", line([span])]
            continue
        means, _, intervals = zip(*(cell.partition("\n") for cell in cells), strict=True)
        body.append(line([_latex(text) for text in (name, *means)]))
        if any(intervals):
            small = [rf"{{\scriptsize {_latex(text)}}}" if text else "" for text in intervals]
            body.append(line(["", *small]))
    lines = [
        f"% {_latex(caption)}",
        r"% Needs \usepackage{booktabs}. With \usepackage{graphicx}, it shrinks to fit the line.",
        r"{\small\setlength{\tabcolsep}{3pt}\setbox0=\hbox{%",
        rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
        r"\toprule",
        line([rf"\shortstack[{'r' if i else 'l'}]{{{stack}}}" for i, stack in enumerate(stacks)]),
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}%",
        r"\ifdim\wd0>\linewidth\ifdefined\resizebox",
        r"\setbox0=\hbox{\resizebox{\linewidth}{!}{\box0}}\fi\fi\leavevmode\box0}%",
    ]
    return "\n".join(lines) + "\n"


def _markdown(text: str) -> str:
    escaped = re.sub(r"[\\`*_|]|(?<=\])[(\[:]", r"\\\g<0>", _one_line(text))
    return escaped.translate(str.maketrans(_ENTITIES))


def markdown_table(header: Sequence[str], rows: Rows, caption: str) -> str:
    """A pipe table, and the caption under it."""
    blanks = [""] * (len(header) - 1)
    lines = [[_markdown(heading) for heading in header], [":--"] + ["--:"] * len(blanks)]
    for name, *cells in rows:
        if cells:
            lines.append([_markdown(text) for text in (name, *cells)])
        else:
            lines.append([f"*{_markdown(name)}*", *blanks])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) + f"\n{_markdown(caption)}\n"


def table_files(folder: Path, header: Sequence[str], rows: Rows, caption: str) -> dict[Path, str]:
    """`table.tex` and `table.md`, for `write_files`."""
    return {
        folder / "table.tex": latex_table(header, rows, caption),
        folder / "table.md": markdown_table(header, rows, caption),
    }
