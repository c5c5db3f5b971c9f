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
"""The mission as JSON."""
SETUP = Topic("setup", String, BACKLOG, BACKLOG)
"""The settings in force, for a replay."""
REAL_VEHICLE = Topic("real_vehicle", Bool, LATCHED, LATCHED)
"""True makes a stopped `/clock` a fault."""
ODOM = Topic("odom", Odometry, request=ANY_SENSOR)
"""Pose in `map`, twist in the body."""
OBSTACLES = Topic("obstacles", PointCloud2, request=ANY_SENSOR)
"""The range sensor's scan."""
RSSI = Topic("rssi", Rssi, request=QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT))
"""One reading of a real radio."""
FIX = Topic("fix", NavSatFix, request=ANY_SENSOR)
"""As `fix/USER`, one user's position."""
REPORTS = Topic("reports", PositionReport, BACKLOG, BACKLOG)
"""Users' positions, checked; a late planner needs the last ones."""
ENDURANCE = Topic("endurance", Endurance)
"""Until the battery calls the drone home."""
BATTERY = Topic("battery", BatteryState)
"""The charge left."""
DELIVERY = Topic("delivery", Delivery)
"""The rate now, and who is lost."""
MEASUREMENTS = Topic("measurements", Measurements, BACKLOG, QUEUED)
"""Each link's gain."""
ESTIMATES = Topic("estimates", Estimates, BACKLOG, QUEUED)
"""Each link's chance of LOS, gain and gradient."""
REFERENCE = Topic("reference", Reference)
"""Where the planner wants to go."""
SEARCH_STATE = Topic("search_state", SearchState, BACKLOG, QUEUED)
"""Status, phase and answer, every sample."""
PLANNER_READY = Topic("planner_ready", Bool, LATCHED, LATCHED)
"""True once estimates arrive."""
BEST = Topic("best", SearchState, LATCHED, LATCHED)
"""The state when the answer changes."""
BEST_BACKUP = Topic("best_backup", SearchState, LATCHED, LATCHED)
"""A copy, for a restarted planner."""
BEST_FIX = Topic("best_fix", NavSatFix, LATCHED, LATCHED)
"""The answer, above the ellipsoid; NaN if the receiver gives no such height."""
HITS = Topic("hits", UInt64, LATCHED, LATCHED)
"""As an airframe would feel them, so no ground truth."""
COMMAND = Topic("command", MultiDOFJointTrajectory)
"""One position, velocity and acceleration."""
CMD_VEL = Topic("cmd_vel", Twist)
"""Gazebo's velocity, in the body."""
VIEW = Topic("view", MarkerArray)
"""What the drone knows, for RViz."""
KNOWN_WORLD = Topic("known_world", MarkerArray, LATCHED, LATCHED)
"""The map that it was given."""
TRUE_NODES = Topic("ground_truth/nodes", PoseArray, LATCHED, LATCHED)
"""Base station and users."""
TRUE_WORLD = Topic("ground_truth/world", MarkerArray, LATCHED, LATCHED)
"""Buildings and terrain."""
TRUE_LINKS = Topic("ground_truth/links", MarkerArray)
"""Users and links."""
TRUE_CONTACTS = Topic("ground_truth/contacts", UInt64, LATCHED, LATCHED)
"""Gazebo Classic's collisions."""
CLOCK = Topic("/clock", Clock)
"""The vehicle's time."""
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray)
"""Each node's status."""

RECORDED = [MISSION, SETUP, MEASUREMENTS, ESTIMATES, REFERENCE, SEARCH_STATE, ODOM, COMMAND]
RECORDED += [REPORTS, ENDURANCE, DELIVERY]
