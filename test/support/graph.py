"""Real nodes in real processes, and one node of the test's own to watch and prod them."""

import itertools
import os
import signal
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import suppress

import rclpy
from rcl_interfaces.srv import DescribeParameters, ListParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import NodeNameNonExistentError
from rclpy.signals import SignalHandlerOptions

from uav_relay_ros.common import topics

ONBOARD = ("channel_estimator", "search_planner", "trajectory_superposer")
_RUN = "import sys; from uav_relay_ros.main import {0}; sys.exit({0}())"
_numbers = itertools.count()


def own_domain():
    """Each pytest worker keeps to loopback, and to a domain of its own."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    base = int(os.environ.setdefault("UAV_RELAY_DOMAIN", os.environ.get("ROS_DOMAIN_ID") or "1"))
    os.environ["ROS_DOMAIN_ID"] = str((base + 21 * worker) % 101)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"


class Graph:
    """Everything runs in a fresh namespace, /clock included."""

    python = (sys.executable, "-c")

    def __init__(self, folder):
        own_domain()
        self.folder, self.namespace = folder, f"/t{os.getpid()}_{next(_numbers)}"
        self.processes, self.health = {}, defaultdict(list)
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.place = [
            "--ros-args",
            "-r",
            f"__ns:={self.namespace}",
            "-r",
            f"/clock:={self.namespace}/clock",
        ]
        self.node = rclpy.create_node("probe", cli_args=self.place, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.node.create_subscription(topics.DIAGNOSTICS.type, "/diagnostics", self._on_health, 200)

    def _on_health(self, message):
        for status in message.status:
            space, _, name = status.name.rpartition("/")
            if space == self.namespace:
                self.health[name].append(status.message)

    def start(self, *names, remap=None, **parameters):
        arguments = [*self.place, *(["-r", remap] if remap else [])]
        for key, value in parameters.items():
            text = str(value).lower() if isinstance(value, bool | int | float) else f"'{value}'"
            arguments += ["-p", f"{key}:={text}"]
        for name in names:
            self.spawn(name, [*self.python, _RUN.format(name), *arguments])

    def spawn(self, name, command, **options):
        with (self.folder / f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                ["env", "--default-signal", *map(str, command)],  # even under nohup
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **options,
            )

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def listen(self, topic):
        """A list that fills with the topic's messages."""
        messages = []
        latched = topic.offer.durability == topics.LATCHED.durability
        quality = topic.offer if latched else topic.request
        self.node.create_subscription(topic.type, topic.name, messages.append, quality)
        return messages

    def publisher(self, topic):
        return self.node.create_publisher(topic.type, topic.name, topic.offer)

    def until(self, condition, timeout=60):
        """The timeout only keeps a broken run from hanging."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            if time.monotonic() > deadline:
                said = {name: messages[-1] for name, messages in self.health.items() if messages}
                logs = {name: self.log(name)[-1500:] for name in self.processes}
                raise AssertionError(
                    f"timed out\n{said}\n" + "\n".join(f"{k}: {v}" for k, v in logs.items())
                )
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def until_equal(self, query, expected):
        """For queries of the graph, which fills in some time after the first messages flow."""

        def known():
            with suppress(NodeNameNonExistentError):
                return query()

        with suppress(AssertionError):
            self.until(lambda: known() == expected, 30)
        assert query() == expected

    def pause(self, seconds):
        over = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > over)

    def says(self, name, words, timeout=60):
        self.until(lambda: any(words in message for message in self.health[name]), timeout)

    def wait(self, future):
        self.until(future.done)
        return future.result()

    def call(self, kind, name, **fields):
        """Calls a service exactly once."""
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        self.greet(self.until(lambda: self._server(name)))
        response = self.wait(client.call_async(kind.Request(**fields)))
        self.node.destroy_client(client)
        return response

    def _server(self, service):
        wanted = self.node.resolve_service_name(service)
        for node, space in self.node.get_node_names_and_namespaces():
            with suppress(NodeNameNonExistentError):  # it has just left
                if wanted in dict(self.node.get_service_names_and_types_by_node(node, space)):
                    return node
        return None

    def greet(self, node):
        """Waits until `node` knows every client and subscription made here so far.

        A server drops its answer to a client that it has not yet discovered. Discovery keeps
        its order, so once a newer client gets an answer, the older ones are known too.
        """
        return self._ask(ListParameters, f"{node}/list_parameters").result.names

    def _ask(self, kind, name, **fields):
        """Repeats a harmless request until one is answered."""
        client, calls = self.node.create_client(kind, name), []

        def send():
            if client.service_is_ready():
                calls.append(client.call_async(kind.Request(**fields)))

        timer = self.node.create_timer(0.1, send)
        answered = self.until(lambda: next((call for call in calls if call.done()), None))
        self.node.destroy_timer(timer)
        self.node.destroy_client(client)
        return answered.result()

    def parameters(self, node):
        """The descriptors of a node's own parameters."""
        names = sorted(set(self.greet(node)) - {"use_sim_time", "start_type_description_service"})
        return self._ask(DescribeParameters, f"{node}/describe_parameters", names=names).descriptors

    def ended(self, name, timeout=240):
        self.until(lambda: self.processes[name].poll() is not None, timeout)
        return self.processes[name].returncode

    def stop(self, name, how=signal.SIGINT):
        os.killpg(self.processes[name].pid, how)
        return self.ended(name)

    def close(self):
        running = [process for process in self.processes.values() if process.poll() is None]
        for process in running:
            os.killpg(process.pid, signal.SIGINT)
        for process in running:
            try:
                process.wait(40)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()
        for name in self.processes:
            assert "Traceback" not in self.log(name), self.log(name)
