"""Numbers, and tables for a paper."""

import html
import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from pathfinder_gym.common.numbers import number_text
from pathfinder_gym.common.typesetting import latex_table, markdown_table

NAMES = st.text("ab1-&%$#_{}~^\\<>|[]()*`!:;", min_size=1, max_size=12)


@pytest.mark.parametrize(
    ("value", "style", "text"),
    [
        (12345, "", "12,345"),
        (0.123456, "", "0.123"),
        (999.7, "", "1,000"),
        (-1e-9, "", "0"),
        ((85.9, 26.6, 145.2), "", "86 [27, 145]"),
        ({"mean": -0.1, "low": -0.2, "high": 0.05}, "+.0%", "-10% [-20%, +5%]"),
        ({"mean": 2.0, "low": None, "high": None}, ".1f", "2.0"),
        ((math.nan,) * 3, ".1f", "-"),
        (None, "", "-"),
    ],
)
def test_numbers(value, style, text):
    assert number_text(value, style) == text


@given(NAMES)
def test_a_markdown_reader_gives_back_the_text(name):
    page = (
        MarkdownIt().enable("table").render(markdown_table(["a", "b"], [[name, "1\n[0, 2]"]], ""))
    )
    cells = re.findall(r"<td[^>]*>(.*?)</td>", page)
    assert "<" not in cells[0]
    assert list(map(html.unescape, cells)) == [name, "1 [0, 2]"]


@given(NAMES)
def test_latex_meets_no_bare_special_character(name):
    line = latex_table(["a", "b"], [[name, "1"]], name).split("\\midrule\n")[1].splitlines()[0]
    cell = line.removesuffix(r" & 1 \\")
    assert not set(re.sub(r"\\[&%$#_{}]|\\text[a-z]+\{\}|\{[][*]\}|\$-\$", "", cell)) - set(
        "ab1-()`!:;"
    )
