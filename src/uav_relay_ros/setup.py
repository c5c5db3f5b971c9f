from setuptools import find_packages, setup

PACKAGE = "uav_relay_ros"
EXECUTABLES = [
    "bag_player",
    "bag_recorder",
    "builtin_vehicle",
    "channel_emulator",
    "channel_estimator",
    "classic_bridge",
    "gazebo_ros_bridge",
    "gazebo_vehicle",
    "mavlink_vehicle",
    "radio_bridge",
    "reporter",
    "search_planner",
    "sim",
    "trajectory_superposer",
    "visualiser",
]

setup(
    name=PACKAGE,
    version="0.1.0",
    packages=find_packages(),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
    ],
    license="Apache-2.0",
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": [f"{name} = {PACKAGE}.main:{name}" for name in EXECUTABLES]},
)
