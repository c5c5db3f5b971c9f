"""Users' names in Matplotlib's figures, whose own font lacks most scripts."""

from contextlib import suppress
from functools import lru_cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def label(name: object) -> str:
    """Safe from Matplotlib's mathematics, and as escapes if no installed font can show it."""
    text = "".join(c if c.isprintable() else "?" for c in str(name)[:60])
    if _font_for(text) is None:
        text = text.encode("ascii", "backslashreplace").decode()
    return text.replace("$", r"\$")


def choose_fonts(figure: Figure) -> None:
    texts = [(text, text.get_text()) for text in figure.findobj(Text)]
    for axes in figure.axes:  # a tick gets its words only as it is drawn
        words = axes.xaxis.get_major_formatter().format_ticks(list(axes.get_xticks()))
        texts += zip((tick.label1 for tick in axes.xaxis.get_major_ticks()), words)
    for text, shown in texts:
        if (font := _font_for(shown)) not in (None, _own_font()):
            text.get_fontproperties().set_file(font)


def _own_font() -> str:
    return str(font_manager.findfont(font_manager.FontProperties()))


@lru_cache(maxsize=256)
def _font_for(text: str) -> str | None:
    """The file of a font with all its characters; a plain face has the shortest name."""
    if text.isascii() or _shows(_own_font(), text):
        return _own_font()
    fonts = sorted(font_manager.findSystemFonts(), key=lambda f: ("Regular" not in f, len(f), f))
    return next((font for font in fonts if _shows(font, text)), None)


def _shows(font: str, text: str) -> bool:
    with suppress(OSError, RuntimeError):  # a bitmap font, or a damaged one
        face = FT2Font(font)
        return face.scalable and all(face.get_char_index(ord(letter)) for letter in text)
    return False
