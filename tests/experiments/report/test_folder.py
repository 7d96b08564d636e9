"""Writing a result to a folder that already holds something."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from pathfinder_gym.common.errors import InputError
from pathfinder_gym.common.locks import only_writer
from pathfinder_gym.experiments import compare
from pathfinder_gym.experiments.report.folder import JsonFile, PaperTable, write_folder
from pathfinder_gym.experiments.report.page import Report
from pathfinder_gym.experiments.report.written import LIST, file_digest

JSON_NAMES = {"compare": "results.json", "sweep": "sweep.json"}


def write(folder, kind, title, data=None):
    return write_folder(
        folder,
        kind,
        page=Report(title, "", None, []),
        table=PaperTable(["a"], [], title),
        data=data or {},
        json=JsonFile(JSON_NAMES.get(kind, "study.json"), {"title": title}),
    )


def visible(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*")}


def test_a_rerun_removes_only_its_own_unchanged_files(tmp_path):
    old = {"rules/a.json": "a", "figures/b.png": "b", "figures/edited.png": "c"}
    write(tmp_path, "compare", "first", old)
    (tmp_path / "figures/edited.png").write_text("changed")
    (tmp_path / "figures/mine.png").write_text("b")
    paths = write(tmp_path, "compare", "second")
    assert paths[-1].name == "results.json"
    kept = {"figures", "figures/edited.png", "figures/mine.png", "rules", "rules/a.json"}
    assert visible(tmp_path) == kept | {path.name for path in paths}


def test_a_comparison_leaves_no_figure_of_other_settings(aging, tmp_path, png_only):
    figure = tmp_path / "figures" / "delay-against-failures.png"
    for minutes in (100, 0):
        compare(aging.replace({"costs.failure_minutes": minutes}), ["payoff"], 3, out=tmp_path)
        assert figure.exists() == bool(minutes)


def test_a_failed_write_changes_nothing(tmp_path):
    def broken():
        yield "a row"
        raise OSError(28, "No space left on device")

    write(tmp_path, "sweep", "first", {"figures/a.png": "a"})
    before = {path: file_digest(path) for path in tmp_path.rglob("*") if path.is_file()}
    for kind in ("sweep", "compare"):
        with pytest.raises(InputError, match="No space"):
            write(tmp_path, kind, "second", {"rows.csv": broken()})
        assert before == {path: file_digest(path) for path in tmp_path.rglob("*") if path.is_file()}


def test_another_kinds_page_is_kept_and_its_data_stay_in_place(tmp_path):
    write(tmp_path, "sweep", "the sweep", {"sweep.csv": "rows"})
    with pytest.warns(UserWarning, match="also holds a result of sweep.*earlier-sweep"):
        write(tmp_path, "compare", "the comparison")
    write(tmp_path, "compare", "the comparison")
    assert "the comparison" in (tmp_path / "report.html").read_text()
    for name in ("report.html", "table.tex", "table.md"):
        assert "the sweep" in (tmp_path / "earlier-sweep" / name).read_text()
    assert {"sweep.csv", "sweep.json"} < visible(tmp_path)
    with pytest.warns(UserWarning, match="earlier-compare"):
        write(tmp_path, "sweep", "a new sweep")
    assert not (tmp_path / "earlier-sweep").exists()


@pytest.mark.filterwarnings("ignore:.*also holds")
def test_a_kept_copy_that_was_edited_is_never_replaced(tmp_path):
    write(tmp_path, "sweep", "first")
    (tmp_path / "table.tex").write_text("edited")
    for kind in ("compare", "sweep", "compare"):
        write(tmp_path, kind, "later")
    assert (tmp_path / "earlier-sweep/table.tex").read_text() == "edited"
    assert "later" in (tmp_path / "earlier-sweep-2/table.tex").read_text()


def test_another_study_moves_as_a_whole(tmp_path):
    write(tmp_path, "study-tipping", "first", {"figures/tipping.png": "a"})
    with pytest.warns(UserWarning):
        write(tmp_path, "study-incentives", "second")
    assert not (tmp_path / "figures").exists()
    assert {"study.json", "figures/tipping.png"} < visible(tmp_path / "earlier-study-tipping")


def test_an_earlier_releases_page_is_kept_from_another_kind_only(tmp_path):
    for kind in ("sweep", "compare"):
        folder = tmp_path / kind
        folder.mkdir()
        (folder / "sweep.json").write_text('{"format": "pathfinder-sweep", "version": 1}')
        (folder / "report.html").write_text("old")
    write(tmp_path / "sweep", "sweep", "new")
    assert not (tmp_path / "sweep/earlier-sweep").exists()
    with pytest.warns(UserWarning):
        write(tmp_path / "compare", "compare", "new")
    assert (tmp_path / "compare/earlier-sweep/report.html").read_text() == "old"


@pytest.mark.parametrize("name", ["cells/a.npz", "runs/a/run.json", "../outside.txt"])
def test_no_list_reaches_stored_work_or_beyond_the_folder(tmp_path, name):
    folder = tmp_path / "out"
    write(folder, "sweep", "first")
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("kept")
    record = json.loads((folder / LIST).read_text())
    record["kinds"]["sweep"][name] = file_digest(folder / name)
    (folder / LIST).write_text(json.dumps(record))
    write(folder, "sweep", "second")
    assert (folder / name).exists()


@pytest.mark.parametrize("text", ["", "[]", '{"format": "pathfinder-files", "version": 99}'])
def test_a_list_that_cannot_be_read_removes_nothing(tmp_path, text):
    write(tmp_path, "sweep", "first", {"old.csv": "a"})
    (tmp_path / LIST).write_text(text)
    write(tmp_path, "sweep", "second")
    assert (tmp_path / "old.csv").exists()


def test_a_second_writer_is_refused(cli, tmp_path):
    with only_writer(tmp_path), ThreadPoolExecutor(1) as other:
        with pytest.raises(InputError, match="in use"):
            other.submit(write, tmp_path, "sweep", "second").result()
        for command in (["paper"], ["study", "tipping"]):
            assert "in use" in other.submit(cli, *command, "--out", tmp_path).result().err
