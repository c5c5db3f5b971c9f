"""Self-contained HTML pages: text is escaped and pictures are embedded."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from matplotlib.figure import Figure

from uav_relay.core.files import BUNDLED
from uav_relay.core.ownership import PROGRAM
from uav_relay.reports.lettering import choose_fonts

# Whatever a page holds, the browser fetches nothing for it. Plotly's WebGL code needs `eval`.
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline' 'unsafe-eval'"
)
_HEAD = (
    f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    '<meta name="viewport" content="width=device-width, initial-scale=1">'
    '<link rel="icon" href="data:,">'
)


class Markup(str):
    """A table's cell that is HTML already."""


def span(low: float, high: float, kind: str = "g", digits: int = 3) -> str:
    """An interval, with as many more digits as it takes to tell its ends apart."""
    ends = ([_digits(end, count, kind) for end in (low, high)] for count in range(digits, 17))
    return " to ".join(next((pair for pair in ends if pair[0] != pair[1]), [f"{low}", f"{high}"]))


def _digits(value: float, count: int, kind: str) -> str:
    whole = kind == "g" and 10**count - 0.5 <= value < 1e15  # which "g" writes with an exponent
    return f"{value:,.0f}" if whole else f"{value:.{count}{kind}}"


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def png(figure: Figure) -> bytes:
    data = io.BytesIO()
    choose_fonts(figure)
    figure.savefig(data, format="png", dpi=110, metadata={"Software": PROGRAM})
    return data.getvalue()


def picture(image: bytes, description: str) -> str:
    source = base64.b64encode(image).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{source}">'


def heading(title: str) -> str:
    return f"<h2>{escape(title)}</h2>"


def paragraph(words: str) -> str:
    return f"<p>{escape(words)}</p>"


def alarm(words: str) -> str:
    return f'<p class="alarm" role="alert">{escape(words)}</p>'


def section(title: str, figure: Figure, caption: str = "") -> str:
    return (
        heading(title) + (paragraph(caption) if caption else "") + wide(picture(png(figure), title))
    )


def captioned(title: str, part: str) -> str:
    return f"<figure><figcaption>{escape(title)}</figcaption>{part}</figure>"


def grid(figures: Iterable[tuple[str, Figure]]) -> str:
    """Pictures that flow to fit the page. The browser draws their titles, in any script."""
    return flow(captioned(title, picture(png(figure), title)) for title, figure in figures)


def flow(parts: Iterable[str]) -> str:
    return f'<div class="grid">{"".join(parts)}</div>'


def wide(part: str) -> str:
    """On a narrow screen it scrolls, instead of shrinking past reading."""
    return f'<div class="wide">{part}</div>'


def cards(figures: Iterable[tuple[str, str, str]]) -> str:
    """Each has a title, a figure in large type, and a note."""
    card = '<div class="card">{}<strong>{}</strong><small>{}</small></div>'
    return f'<div class="cards">{"".join(card.format(*map(escape, f)) for f in figures)}</div>'


def table(rows: Iterable[Sequence[Any]], header: bool = True) -> str:
    lines = []
    for index, row in enumerate(rows):
        tag = "th" if header and index == 0 else "td"
        cells = (cell if isinstance(cell, Markup) else escape(str(cell)) for cell in row)
        lines.append("<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>")
    return wide(f"<table>{''.join(lines)}</table>")


def page(title: str, parts: Iterable[str]) -> str:
    style = (BUNDLED / "report.css").read_text("utf-8")
    head = f"{_HEAD}<title>{escape(title)}</title><style>{style}</style>"
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
