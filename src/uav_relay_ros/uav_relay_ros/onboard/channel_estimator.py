"""LOS state, gain, gradient and their uncertainty, per link."""

from std_msgs.msg import String
from std_srvs.srv import Trigger

from uav_relay.core.vectors import plausible
from uav_relay.formats.bags.messages import to_measurement, to_report, xyz
from uav_relay.formats.bags.setup_note import estimator_note
from uav_relay.onboard.belief.estimator import Estimator
from uav_relay.onboard.inputs.stamp_order import StampOrder
from uav_relay.onboard.planners.adaptive.forecaster import Forecaster
from uav_relay.onboard.signals import Estimate, Measurement
from uav_relay_msgs.msg import Measurements
from uav_relay_msgs.srv import Predict
from uav_relay_ros.common import topics
from uav_relay_ros.common.convert import encode
from uav_relay_ros.common.node import ERROR, OK, MissionNode
from uav_relay_ros.common.parameters import declare_settings
from uav_relay_ros.common.watchdog import Watchdog


class ChannelEstimator(MissionNode):
    def __init__(self) -> None:
        super().__init__("channel_estimator")
        self._order: StampOrder[Measurement] = StampOrder()
        self._latest: Estimate | None = None
        self._estimates = self.publisher(topics.ESTIMATES)
        self.create_service(Predict, "predict", self._predict)
        self.create_service(Trigger, "reset_estimator", self._reset)
        self.subscribe_early(topics.MEASUREMENTS, self._on_measurements)
        self.subscribe_early(topics.REPORTS, lambda m: self._forecaster.inbox.add(to_report(m)))
        self.await_mission()

    def begin(self) -> None:
        settings = declare_settings(self, "estimator", self.mission.estimator)
        self.mission = self.mission.model_copy(update={"estimator": settings})
        self._start_afresh()
        self._watchdog = Watchdog(self, "measurements are silent")
        self.publisher(topics.SETUP).publish(String(data=estimator_note(settings)))

    def _start_afresh(self) -> None:
        self._estimator, self._forecaster = Estimator(self.mission), Forecaster(self.mission)

    def _on_measurements(self, message: Measurements) -> None:
        links = self.mission.links
        measurement = to_measurement(message, links)
        if not plausible(measurement.position):
            self.report(ERROR, "a measurement's position is not finite")
            return
        if self._latest and measurement.t == self._latest.t:  # lock-step is waiting for a node
            self._estimates.publish(encode.estimate(self._latest, links))
        admitted = self._order.admit(measurement.t, measurement)
        if self._order.rewound:
            self.get_logger().warning("The clock jumped back: starting afresh.")
            self._start_afresh()
        for measurement in admitted:
            self._latest = self._estimator.update(measurement)
            self._forecaster.add(self._latest)
            self._estimates.publish(encode.estimate(self._latest, links))
            self._watchdog.feed()
            self.report(OK, "estimating")

    def _predict(self, request: Predict.Request, response: Predict.Response) -> Predict.Response:
        position = xyz(request.position)
        if self._latest is None or not plausible(position):
            response.message = (
                "the position is not finite" if self._latest else "no measurements yet"
            )
            return response
        for name, (gain, deviation, los) in self._forecaster.at(position).items():
            response.links.append(name)
            response.gain_db.append(gain)
            response.deviation_db.append(deviation)
            response.los_probability.append(los)
        response.success = True
        return response

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self.ready:
            self._start_afresh()
            self._latest, self._order = None, StampOrder()
        response.success = True
        return response
