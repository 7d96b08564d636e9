"""MkDocs hooks that fill the API reference from each package's `__all__`."""

import importlib
import inspect
import re
import tempfile
from pathlib import Path

from mkdocs.exceptions import PluginError

ROOT = Path(__file__).resolve().parents[2]
MARKER = re.compile(r"<!-- public names of ([\w.]+) -->")
_links = tempfile.TemporaryDirectory()


def on_startup(command, dirty):
    """The checkout is the package, whatever its folder is called, so link to it by its name."""
    package = Path(_links.name, "pathfinder_gym")
    package.mkdir()
    for source in (ROOT / "__init__.py", *(file.parent for file in ROOT.glob("*/__init__.py"))):
        (package / source.name).symlink_to(source)


def on_config(config):
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_links.name]


def public_names(package):
    """Each public name, and the path under which a reader of the source finds it."""
    module = importlib.import_module(package)
    for name in module.__all__:
        value = getattr(module, name)
        if name not in vars(module):  # It is loaded on first use.
            yield name, f"{value.__module__}.{value.__qualname__}"
        elif not inspect.ismodule(value):
            yield name, f"{package}.{name}"


def on_page_markdown(markdown, page, config, files):
    if not (marker := MARKER.search(markdown)):
        return markdown
    page.meta["names"] = names = dict(public_names(marker[1]))
    entries = (
        f"::: {path}\n    options: {{heading: {name}, toc_label: {name}}}\n"
        for name, path in names.items()
    )
    return markdown.replace(marker[0], "\n".join(entries))


def on_page_content(html, page, config, files):
    for name, path in page.meta.get("names", {}).items():
        if f'<h2 id="{path}"' not in html:
            raise PluginError(f"{page.file.src_uri} does not show {name}")
