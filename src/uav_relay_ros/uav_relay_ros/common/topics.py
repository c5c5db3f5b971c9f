"""Every topic's name, type and QoS, stated once. Names are relative, except ROS's own two."""

from dataclasses import dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray, Twist
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, NavSatFix, PointCloud2
from std_msgs.msg import Bool, String, UInt64
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from uav_relay_msgs.msg import (
    Delivery,
    Endurance,
    Estimates,
    Measurements,
    PositionReport,
    Reference,
    Rssi,
    SearchState,
)

RELIABLE = QoSProfile(depth=10)
QUEUED = QoSProfile(depth=2000)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BACKLOG = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Lets a recorder that is discovered late catch up. Onboard nodes ask for no old samples."""
ANY_SENSOR = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches reliable and best-effort publishers alike."""


@dataclass(frozen=True)
class Topic:
    name: str
    type: Any
    offer: QoSProfile = field(default_factory=lambda: RELIABLE)
    request: QoSProfile = field(default_factory=lambda: RELIABLE)


MISSION = Topic("mission", String, LATCHED, LATCHED)
SETUP = Topic("setup", String, BACKLOG, BACKLOG)
REAL_VEHICLE = Topic("real_vehicle", Bool, LATCHED, LATCHED)
ODOM = Topic("odom", Odometry, request=ANY_SENSOR)
OBSTACLES = Topic("obstacles", PointCloud2, request=ANY_SENSOR)
RSSI = Topic("rssi", Rssi, request=QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT))
FIX = Topic("fix", NavSatFix, request=ANY_SENSOR)
"""There is one under this name for each user."""
REPORTS = Topic("reports", PositionReport, BACKLOG, BACKLOG)
"""A planner that starts late needs the last ones. It drops those that are stale."""
ENDURANCE = Topic("endurance", Endurance)
BATTERY = Topic("battery", BatteryState)
DELIVERY = Topic("delivery", Delivery)
MEASUREMENTS = Topic("measurements", Measurements, BACKLOG, QUEUED)
ESTIMATES = Topic("estimates", Estimates, BACKLOG, QUEUED)
REFERENCE = Topic("reference", Reference)
SEARCH_STATE = Topic("search_state", SearchState, BACKLOG, QUEUED)
PLANNER_READY = Topic("planner_ready", Bool, LATCHED, LATCHED)
BEST = Topic("best", SearchState, LATCHED, LATCHED)
BEST_BACKUP = Topic("best_backup", SearchState, LATCHED, LATCHED)
BEST_FIX = Topic("best_fix", NavSatFix, LATCHED, LATCHED)
HITS = Topic("hits", UInt64, LATCHED, LATCHED)
"""What an airframe feels, and so no ground truth: it says nothing of the city."""
COMMAND = Topic("command", MultiDOFJointTrajectory)
CMD_VEL = Topic("cmd_vel", Twist)
VIEW = Topic("view", MarkerArray)
KNOWN_WORLD = Topic("known_world", MarkerArray, LATCHED, LATCHED)
TRUE_NODES = Topic("ground_truth/nodes", PoseArray, LATCHED, LATCHED)
TRUE_WORLD = Topic("ground_truth/world", MarkerArray, LATCHED, LATCHED)
TRUE_LINKS = Topic("ground_truth/links", MarkerArray)
TRUE_CONTACTS = Topic("ground_truth/contacts", UInt64, LATCHED, LATCHED)
CLOCK = Topic("/clock", Clock)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray)

RECORDED = [MISSION, SETUP, MEASUREMENTS, ESTIMATES, REFERENCE, SEARCH_STATE, ODOM, COMMAND]
RECORDED += [REPORTS, ENDURANCE, DELIVERY]
