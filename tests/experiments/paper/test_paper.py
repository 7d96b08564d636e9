import csv

import pytest
from PIL import Image


@pytest.mark.slow
def test_the_paper_is_redrawn_and_the_points_lie_on_the_closed_forms(cli, tmp_path, png_only):
    result = cli("paper", "--out", tmp_path, "--episodes", 100, "--json").json()
    pictures = sorted(tmp_path.glob("*.png"))
    assert len(pictures) == (tmp_path / "index.html").read_text().count("data:image/png") == 8
    assert all(len(Image.open(path).getcolors(2**24)) > 50 for path in pictures)

    points = list(csv.DictReader((tmp_path / "points.csv").read_text().splitlines()))
    assert {point["figure"][0] for point in points} == set("234568")
    inside = [float(p["low"]) <= float(p["closed_form"]) <= float(p["high"]) for p in points]
    assert result["points_inside"] == sum(inside) > 0.88 * len(points)
    assert f"at {sum(inside)} of {len(points)} points" in result["finding"]
    assert max(float(p["high"]) - float(p["low"]) for p in points) < 0.1

    printed = [row for row in result["values"] if row["paper"].startswith("0.")]
    assert len(printed) == 6
    assert all(abs(float(row["paper"]) - row["ours"]) < 0.01 for row in printed)


def test_a_folder_that_cannot_be_made_is_refused(cli, tmp_path):
    (tmp_path / "file").touch()
    run = cli("paper", "--out", tmp_path / "file" / "paper")
    assert run.code == 2 and "is a file" in run.err
