"""All that flies, as one step from a measurement to a command."""

from uav_relay.onboard.belief.estimator import Estimator
from uav_relay.onboard.flight.superposer import Superposer
from uav_relay.onboard.mission import Mission
from uav_relay.onboard.planners.base import Planner
from uav_relay.onboard.signals import Command, Estimate, Measurement, Reference


class Agent:
    """The estimator, the planner and the superposer. In ROS each of the three is a node."""

    estimate: Estimate
    reference: Reference
    """With `estimate`, what passed between the three in the last step."""

    def __init__(self, mission: Mission, planner: Planner) -> None:
        self.planner = planner
        self._estimator = Estimator(mission)
        self._superposer = Superposer(mission)

    def step(self, measurement: Measurement) -> Command:
        t, position = measurement.t, measurement.position
        self.estimate = self._estimator.update(measurement)
        for report in measurement.reports:
            self.planner.tell(report)
        self.reference = self.planner.step(self.estimate)
        if measurement.scan is not None:
            self._superposer.see(t, position, measurement.scan)
        return self._superposer.step(t, position, self.reference)
