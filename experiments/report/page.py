"""Self-contained HTML pages. Every value is escaped, and a page asks the network for nothing."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ...common.plots import figure_files, png

_LONGEST_OPEN_TABLE = 14


class Plot(NamedTuple):
    """A figure. `name` is the stem of its files, and the caption defines its symbols."""

    name: str
    figure: Figure
    caption: str


class Table(NamedTuple):
    """A table of text. A cell's second line is set small, and a row of one cell is a subheading.

    It is folded away if `folded`, which by default means that it is long.
    """

    heading: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    folded: bool | None = None


class Section(NamedTuple):
    """Under a heading, which may be empty: paragraphs, then plots, tables and (term, meaning)."""

    heading: str
    text: Sequence[str] = ()
    plots: Sequence[Plot] = ()
    tables: Sequence[Table] = ()
    terms: Sequence[tuple[str, str]] = ()


class Report(NamedTuple):
    """A page: the finding, the clearest figure, what a reader must be warned of, and the rest."""

    title: str
    finding: str
    plot: Plot | None
    sections: Sequence[Section]
    notes: Sequence[str] = ()

    def plots(self) -> Iterator[Plot]:
        """Every figure, in the page's order."""
        if self.plot:
            yield self.plot
        for section in self.sections:
            yield from section.plots

    def files(self, page: Path, figures: Path | None = None) -> dict[Path, str | bytes]:
        """The page for `write_files`, and each figure as PNG, PDF and SVG in `figures`."""
        files: dict[Path, str | bytes] = {}
        images = {}
        for plot in self.plots():
            if figures is None:
                images[plot.name] = png(plot.figure)
            else:
                saved = figure_files(plot.figure, figures / plot.name)
                images[plot.name] = saved[figures / f"{plot.name}.png"]
                files |= saved
        files[page] = render_page(
            "report.html", **self._asdict(), images=images, longest_open=_LONGEST_OPEN_TABLE
        )
        return files


def data_url(png: bytes) -> str:
    """A PNG file as the `src` of an image."""
    return "data:image/png;base64," + base64.b64encode(png).decode()


def render_page(template: str, **values: Any) -> str:
    """Fill a file of `templates/`. They extend `base.html`, which takes a `title`."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_url"] = data_url
    return environment.get_template(template).render(**values)
