import pytest


@pytest.fixture
def png_only(monkeypatch):
    """Pages write no PDF or SVG files, which take most of their time."""
    from pathfinder_gym.common import plots

    monkeypatch.setattr(plots, "_NO_DATES", {"png": plots._NO_DATES["png"]})
