import pytest


@pytest.fixture
def png_only(monkeypatch):
    """Pages write no PDF or SVG files, which take most of their time."""
    from pathfinder_gym.common import plots

    monkeypatch.setattr(plots, "_NO_DATES", {"png": plots._NO_DATES["png"]})


@pytest.fixture
def done(tmp_path, monkeypatch):
    """Jobs run in this process, which is quicker. It gives the kinds of job that were done."""
    from contextlib import nullcontext

    from pathfinder_gym.experiments.jobs import job as jobs
    from pathfinder_gym.experiments.jobs import local

    kinds = []

    def run(todo):
        kinds.extend(type(job).__name__ for job in todo)
        return ((job, jobs.attempt(job, str(tmp_path))) for job in todo)

    monkeypatch.setattr(local, "local_workers", lambda count: nullcontext(run))
    return kinds
