"""The manual's pages, and the examples on them."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {
    page.stem: page.read_text("utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if page.stem != "results"  # its commands need the data that was measured
}
EXAMPLE = re.compile(r"(?:Save this as `(\S+)`[^`]*)?^```(\w*)\n(.*?)^```", re.M | re.S)
"""The file that it is to be saved as, if any; its language; and its text."""


def commands(text, program):
    """The words after each use of a program in the shell examples."""
    for _, language, block in EXAMPLE.findall(text):
        for line in re.split(r"\n|&&", block.replace("\\\n", " ")) if language == "sh" else ():
            if line.strip().startswith(f"{program} "):
                yield shlex.split(line.strip().removeprefix(program), comments=True)
