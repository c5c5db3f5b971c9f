from runpy import run_path
from xml.etree import ElementTree

from setuptools import find_packages, setup

PACKAGE = "uav_relay_ros"
EXECUTABLES = [*run_path(f"{PACKAGE}/main.py")["NODES"], "sim"]

setup(
    name=PACKAGE,
    version=ElementTree.parse("package.xml").findtext("version"),
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
    ],
    license="Apache-2.0",
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": [f"{name} = {PACKAGE}.main:{name}" for name in EXECUTABLES]},
)
