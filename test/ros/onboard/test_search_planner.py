import pytest

pytest.importorskip("uav_relay_msgs.msg", reason="the ROS packages are not built: use make test")

from uav_relay_msgs.msg import Answer, SearchState
from uav_relay_msgs.srv import GetBest
from uav_relay_ros.common import topics


def test_a_restarted_planner_never_sets_off_however_late_the_backup_comes(graph, scene):
    backup = graph.publisher(topics.BEST_BACKUP)
    references, estimates = graph.listen(topics.REFERENCE), graph.listen(topics.ESTIMATES)
    nodes = ("search_planner", "builtin_vehicle", "channel_emulator", "channel_estimator")
    graph.start(*nodes, scenario=scene(), lockstep=False)
    graph.greet("search_planner")
    graph.until(lambda: len(estimates) > 20)
    backup.publish(SearchState(planner="adaptive", answer=Answer(valid=True, bps_per_hz=2.5)))
    graph.says("search_planner", "waiting for a search goal")
    assert graph.call(GetBest, "get_best").answer.bps_per_hz == 2.5 and not references
