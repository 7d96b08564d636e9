import csv

import numpy as np
import pytest

from pathfinder_gym.theory import steady_state


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.csv"
    rows = ["ZNY,REQ PF"] * 3 + ["ZNY,PF declined", "=1+1,=PF UAL1 deviated", "N90,PF UAL2 RLSD"]
    path.write_text("\n".join(["facility,comment", *rows, "N90,GS cancelled"]))
    return path


def test_json_has_counts_estimates_and_the_steady_state(cli, log):
    result = cli("fit", "logs", log, "--p-good", 0.4, "--json").json()
    counts = {"assigned": 1, "requested": 3, "rejected": 1, "failed": 1, "mentioned": 0}
    assert (result["counts"], result["unrelated"]) == (counts, 1)
    assert (result["p_accept"], result["p_success"]) == (4 / 5, 3 / 4)
    assert result["p_accept_low"] < 4 / 5 < result["p_accept_high"]
    assert result["with_assigned"]["p_accept"] == pytest.approx(2 / 3)
    assert np.allclose(result["steady_state"], [steady_state(0.4, 4 / 5, 3 / 4)])
    assert result["by_facility"]["N90"]["p_accept"] is None


def test_the_labelled_csv_names_each_rule_and_keeps_text_as_text(cli, log, tmp_path):
    assert cli("fit", "logs", log, "--out", tmp_path / "out.csv").code == 0
    row = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))[4]
    assert (row["line"], row["label"], row["rule"]) == ("6", "failed", "deviated")
    assert (row["facility"], row["comment"]) == ("'=1+1", "'=PF UAL1 deviated")


def test_no_data_is_said_in_words(cli, log):
    log.write_text("Pathfinder discussed\n")
    assert "P_accept (the paper's) has no data" in cli("fit", "logs", log).out
    result = cli("fit", "logs", log, "--json").json()
    assert result["p_success"] is result["steady_state"] is None and len(result["no_data"]) == 4


def test_the_example_says_that_it_is_synthetic(cli):
    run = cli("fit", "logs", "--example")
    assert run.code == 0 and "synthetic and model-labelled" in run.err and "2024-07" in run.out


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", [], "is empty"),
        ("id,note\n1,PF\n", [], "has no column comment"),
        ("comment\nPF\n", ["--example"], "either a log file or --example"),
        ("comment\nPF\n", ["--p-good", 2], "--p-good 2 is not usable"),
        ("comment\nPF\n", ["--column", "comment"], "as in comment=Remarks"),
        ("date,comment\n1/2/2024,PF\n", [], "--date-order"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(cli, log, text, flags, message):
    log.write_text(text)
    run = cli("fit", "logs", log, "--out", log.with_name("out.csv"), *flags)
    assert (run.code, run.out) == (2, "") and message in run.err
    assert list(log.parent.iterdir()) == [log]


def test_the_log_is_never_overwritten(cli, log):
    before = log.read_bytes()
    assert cli("fit", "logs", log, "--out", log).code == 2 and log.read_bytes() == before
