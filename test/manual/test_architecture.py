"""The map of the source names only what exists, and leaves out nothing of the paper."""

import inspect
import re
from pkgutil import resolve_name

from support.manual import ROOT

PAGE = (ROOT / "CONTRIBUTING.md").read_text()
HOMES = {
    "Patch": "onboard.planners.equipotential.surface_patch",
    "Equipotential": "onboard.planners.equipotential.planner",
    "Spiral": "onboard.flight.spiral",
}


def test_every_function_on_the_page_exists():
    names = re.findall(r"`(\w+(?:\.\w+)+)`", PAGE.split("## From a reading")[1])
    assert len(names) > 30
    for name in names:
        home = HOMES.get(name.split(".")[0])
        owner, _, member = ".".join(filter(None, ["uav_relay", home, name])).rpartition(".")
        owner = resolve_name(owner)
        assert hasattr(owner, member) or f"self.{member} =" in inspect.getsource(owner), name


def test_every_equation_has_a_row():
    cells = " ".join(re.findall(r"^\| (.*?) \|", PAGE, re.MULTILINE))
    numbers = {int(number) for number in re.findall(r"\((\d+)\)", cells)}
    for first, last in re.findall(r"\((\d+)\) to \((\d+)\)", cells):
        numbers |= set(range(int(first), int(last)))
    assert numbers == set(range(1, 37))


def test_no_folder_of_code_has_more_than_twenty_files():
    code = [file for part in ("src", "test", "benchmarks") for file in (ROOT / part).rglob("*.py")]
    sizes = {file.parent: sum(f.is_file() for f in file.parent.iterdir()) for file in code}
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}
