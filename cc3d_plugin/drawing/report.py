"""One self-contained HTML file for a run, a sweep or a fit."""

from __future__ import annotations

import base64
import hashlib
import os
import warnings
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from cc3d_plugin.drawing.reports.blocks import Blocks, to_json
from cc3d_plugin.drawing.reports.fit_page import fit_data
from cc3d_plugin.drawing.reports.run_page import run_data
from cc3d_plugin.drawing.reports.sweep_page import sweep_data
from cc3d_plugin.errors import InvasionError, InvasionWarning, warn
from cc3d_plugin.formats.files import write_text
from cc3d_plugin.version import VERSION

# By kind of folder: the file that marks it, what reads it, and the scripts that its own builds on.
_KINDS = {
    "run": ("summary.json", run_data, ("camera", "frame", "paint", "marks", "panels")),
    "fit": ("fit.json", fit_data, ()),
    "sweep": ("results.csv", sweep_data, ()),
}


@dataclass(frozen=True)
class Page:
    """A report. In a notebook it shows itself."""

    title: str
    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts" style="width: 100%; height: 860px; border: 0"'
        return f'<iframe title="{escape(self.title)}" {frame} srcdoc="{escape(self.html)}"></iframe>'


def report(folder: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> Page:
    """The page of the run, sweep or fit in `folder`. It is written to `out`, if that is given."""
    if out is not None and Path(out).suffix.lower() not in (".html", ".htm"):
        raise InvasionError(f"{out}: a report's name ends in .html.")
    folder = Path(folder)
    kind = kind_of(folder)
    page = _page(kind, f"{kind.capitalize()}: {folder.resolve().name}", _data(kind, folder))
    if out is not None:
        Path(out).parent.mkdir(parents=True, exist_ok=True)
        write_text(Path(out), page.html)
    return page


def kind_of(folder: Path) -> str:
    if not folder.is_dir():
        raise InvasionError(
            f"{folder} is a file, not a folder." if folder.exists() else f"There is no folder {folder}."
        )
    for kind, (mark, _, _) in _KINDS.items():
        if (folder / mark).is_file():
            return kind
    if (folder / "jobs").is_dir():
        raise InvasionError(f"The sweep in {folder} has no results.csv yet. Running it again does what is missing.")
    raise InvasionError(f"{folder} holds no run, sweep or fit: it has no summary.json, results.csv or fit.json.")


def _data(kind: str, folder: Path) -> dict[str, Any]:
    """What reading the folder warns of goes on the page too, since its readers never see the terminal."""
    blocks = Blocks()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InvasionWarning)
        data = _KINDS[kind][1](folder, blocks)
    ours = list(dict.fromkeys(str(found.message) for found in caught if found.category is InvasionWarning))
    for message in ours:
        warn(message)
    return data | {"warnings": list(dict.fromkeys(data["warnings"] + ours)), "blocks": blocks.texts}


def _page(kind: str, title: str, data: dict[str, Any]) -> Page:
    def source(name: str) -> str:
        return (files("cc3d_plugin.drawing") / "page" / name).read_text("utf-8")

    script = "\n".join(source(f"{name}.js") for name in ("common", "chart", *_KINDS[kind][2], kind))
    html = Template(source("page.html")).substitute(
        title=escape(title),
        version=VERSION,
        style=source("page.css"),
        body=source(f"{kind}.html"),
        data=to_json(data).replace("<", "\\u003c"),  # so that no text can close its element
        script=script,
        script_hash="sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return Page(title, html)
