"""Self-contained HTML pages. Every value is escaped, and a page asks the network for nothing."""

import base64
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined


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
