"""`table.tex` under a real LaTeX."""

import os
import shutil
import subprocess

import pytest

from pathfinder_gym.baselines import first_in_line, most_willing
from pathfinder_gym.experiments import compare

DOCUMENT = r"""\documentclass{article}
\usepackage[margin=1in]{geometry}
\usepackage{booktabs,graphicx}
\begin{document}
\noindent\input{table}
\end{document}
"""


def test_the_table_compiles_fits_the_page_and_keeps_odd_names(tmp_path, png_only):
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("pdflatex or pdftotext is missing")
    policies = {r"a_b & 50% \x": first_in_line, "[Zürich] #1 $β Жþ": most_willing, "o": "oracle"}
    compare("n90-severe-v1", policies, 20, out=tmp_path)
    (tmp_path / "paper.tex").write_text(DOCUMENT)
    words = "pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "paper.pdf", "-"], text=True)
    assert all(part in text for part in (r"b & 50% \x", "rich] #1 $β ??"))
