"""Self-contained HTML pages: text is escaped and pictures are embedded."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from matplotlib.figure import Figure

_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 70rem; margin: 2rem auto;
       padding: 0 1rem }
h1 { font-size: 1.6rem } h2 { font-size: 1.2rem; margin-top: 2rem }
img { max-width: 100% } p { max-width: 50rem }
table { border-collapse: collapse; margin: .6rem 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .2rem 1.2rem .2rem 0; border-bottom: 1px solid #dde2e8 }
"""


def label(name: object) -> str:
    """A user's name for something, safe from Matplotlib's mathematics."""
    return str(name)[:60].replace("$", r"\$")


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def png(figure: Figure) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=110)
    return data.getvalue()


def picture(image: bytes, description: str) -> str:
    source = base64.b64encode(image).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{source}">'


def heading(title: str) -> str:
    return f"<h2>{escape(title)}</h2>"


def paragraph(words: str) -> str:
    return f"<p>{escape(words)}</p>"


def section(title: str, figure: Figure, caption: str = "") -> str:
    return heading(title) + (paragraph(caption) if caption else "") + picture(png(figure), title)


def table(rows: Iterable[Sequence[Any]], header: bool = True) -> str:
    lines = []
    for index, row in enumerate(rows):
        tag = "th" if header and index == 0 else "td"
        lines.append("<tr>" + "".join(f"<{tag}>{escape(str(c))}</{tag}>" for c in row) + "</tr>")
    return f"<table>{''.join(lines)}</table>"


def page(title: str, parts: Iterable[str]) -> str:
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>'
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
