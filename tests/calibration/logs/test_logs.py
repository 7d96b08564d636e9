import csv

import numpy as np
import pytest
from scipy.stats import binomtest

from pathfinder_gym.calibration import fit_logs
from pathfinder_gym.calibration.logs.fit import EXAMPLE_LOG

COMMENTS = {
    "assigned": "UAL1 approved as pathfinder",
    "requested": "REQ PF",
    "rejected": "Pathfinder declined",
    "failed": "Pathfinder, UAL1, didn\u2019t make it",
    "mentioned": "Pathfinder discussed",
}


def write(tmp_path, lines, encoding="utf-8"):
    path = tmp_path / "log.csv"
    path.write_text("\n".join(lines), encoding)
    return path


def test_counts_with_the_papers_shares_give_its_estimates(tmp_path):
    counts = {"assigned": 1252, "requested": 288, "rejected": 80, "failed": 44, "mentioned": 514}
    lines = [COMMENTS[label] for label, count in counts.items() for _ in range(count)]
    fit = fit_logs(write(tmp_path, [*lines, "Ground stop EWR"]))
    assert (fit.counts, fit.unrelated) == (counts, 1)
    assert [round(each.mean, 2) for each in fit.estimates()] == [0.81, 0.87]
    assert [round(each.mean, 2) for each in fit.estimates(with_assigned=True)] == [0.94, 0.97]
    for found, (hits, trials) in zip(fit.estimates(), [(332, 412), (288, 332)], strict=True):
        assert found[1:] == pytest.approx(tuple(binomtest(hits, trials).proportion_ci()))
    assert fit.by_facility() == fit.by_month() == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_table_splits_by_facility_and_month(tmp_path, encoding, separator):
    rows = [
        ("Date", "FACILITY", "Remarks"),
        ("6/30/2024 18:00", "zny.", COMMENTS["requested"]),
        ("7/1/2024 09:00", " ZNY ", COMMENTS["failed"]),
        ("7/2/2024 09:00", "N90", ""),
        ("soon", "", COMMENTS["rejected"]),
    ]
    fit = fit_logs(write(tmp_path, map(separator.join, rows), encoding))
    lines = {
        name: [row.line for row in part.rows]
        for name, part in (fit.by_facility() | {"?": fit}).items()
    }
    assert lines == {"ZNY": [2, 3], "unknown": [5], "?": [2, 3, 5]}
    assert {month: part.rows[0].label for month, part in fit.by_month().items()} == {
        "2024-06": "requested",
        "2024-07": "failed",
        "unknown": "rejected",
    }
    assert fit.skipped == 1
    assert any("no known month: 1 (first: line 5" in message for message in fit.messages)


@pytest.mark.parametrize(
    ("lines", "months"),
    [
        (["year,month,comment", "2024,10,PF", "2024,6,PF", "2024,,PF"], "2024-06 2024-10 unknown"),
        (["Month,comment", "JULY,PF", "july,PF"], "July"),
        (["time,comment", "18:30,PF", "19:00,PF"], ""),
    ],
)
def test_a_month_column_stands_in_for_dates(tmp_path, lines, months):
    assert list(fit_logs(write(tmp_path, lines)).by_month()) == months.split()


def test_an_estimate_with_no_data_is_nan(tmp_path):
    accept, success = fit_logs(write(tmp_path, [COMMENTS["rejected"]])).estimates()
    assert accept.mean == 0 and np.isnan(success).all()


def test_the_example_is_marked_and_gets_its_model_labels():
    title, *lines = EXAMPLE_LOG.read_text("utf-8").splitlines()
    assert "SYNTHETIC" in title and "model-labelled" in title
    expected = [row["model_label"] for row in csv.DictReader(lines)]
    assert [row.label for row in fit_logs(EXAMPLE_LOG).rows] == expected


@pytest.mark.parametrize(
    "lines",
    [
        ["entry,narrative", "1,REQ PF", "2,PF declined"],
        ["comment,text", "checked,REQ PF", "checked,PF declined"],
        ['[{"text": "REQ PF"}, {"text": "PF declined"}]'],
        ['["REQ PF", "PF declined"]'],
        ["REQ PF", "PF declined by the first two, remarks"],
    ],
)
def test_the_comments_are_found_by_what_they_hold(tmp_path, lines):
    fit = fit_logs(write(tmp_path, lines))
    assert [row.label for row in fit.rows] == ["requested", "rejected"]
    assert fit.readings[0].rows == fit.readings[0].used == 2


def test_a_filler_date_gives_no_month(tmp_path):
    fit = fit_logs(write(tmp_path, ["time,year,month,comment", "1900-01-01 18:30,2024,7,PF"]))
    assert list(fit.by_month()) == ["2024-07"]
