"""Every executable's entry point. It takes over Ctrl-C before the slow imports begin."""

import importlib
import os
import signal
import sys
from collections.abc import Callable
from functools import partial
from threading import Event

NODES = {
    "bag_player": ("recording", "BagPlayer"),
    "bag_recorder": ("recording", "BagRecorder"),
    "builtin_vehicle": ("vehicles", "BuiltinVehicle"),
    "channel_emulator": ("simulation", "ChannelEmulator"),
    "channel_estimator": ("onboard", "ChannelEstimator"),
    "classic_bridge": ("vehicles", "ClassicBridge"),
    "gazebo_ros_bridge": ("vehicles", "GazeboRosBridge"),
    "gazebo_vehicle": ("vehicles", "GazeboVehicle"),
    "mavlink_vehicle": ("vehicles", "MavlinkVehicle"),
    "position_feed": ("onboard", "PositionFeed"),
    "radio_bridge": ("onboard", "RadioBridge"),
    "reporter": ("viewing", "Reporter"),
    "search_planner": ("onboard", "SearchPlanner"),
    "trajectory_superposer": ("onboard", "TrajectorySuperposer"),
    "visualiser": ("viewing", "Visualiser"),
}
SIM = [
    "channel_emulator",
    "channel_estimator",
    "search_planner",
    "trajectory_superposer",
    "reporter",
    "builtin_vehicle",
]


def run(names: list[str]) -> int:
    """Spin these nodes in one process until one is done, or until a signal."""
    stop = Event()
    signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # a dropped SSH session, unless nohup
        signals.append(signal.SIGHUP)
    for number in signals:
        signal.signal(number, lambda *_: stop.set())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to share out

    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from uav_relay.core.errors import InputError
    from uav_relay_ros.common.transport import configure

    configure(os.environ, rclpy.get_rmw_implementation_identifier(), "mavlink_vehicle" not in names)
    # Our own handlers leave the context alive, so that a vehicle can still command a hold.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    executor, nodes = SingleThreadedExecutor(), []
    try:
        for name in names:
            group, kind = NODES[name]
            nodes.append(getattr(importlib.import_module(f"uav_relay_ros.{group}.{name}"), kind)())
            executor.add_node(nodes[-1])
        while not stop.is_set() and all(node.exit_status is None for node in nodes):
            executor.spin_once(timeout_sec=0.1)
        return max(node.exit_status or 0 for node in nodes)
    except InputError as error:
        print(f"{names[0] if len(names) == 1 else 'sim'}: {error}", file=sys.stderr)
        return 2
    finally:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)  # launch repeats the terminal's Ctrl-C
        for node in nodes[::-1]:
            node.close()
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()


def __getattr__(name: str) -> Callable[[], int]:
    if name != "sim" and name not in NODES:
        raise AttributeError(name)
    return partial(run, SIM if name == "sim" else [name])
