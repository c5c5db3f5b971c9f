"""Writing a rosbag2 folder with MCAP storage and its message definitions.

rosbags' writer keeps minutes of a flight in memory, which a crash would lose.
"""

import errno
import shutil
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import CompressionType, Writer

from uav_relay.core.errors import InputError
from uav_relay.core.files import make_folder, overwrite, unused
from uav_relay.formats.bags.types import typestore

_RESERVE_BYTES = 10_000_000  # left on the disk for the result and its report, which take about 4 MB
_FOREVER = {"sec": 9223372036, "nsec": 854775807}
_LATCHED_QOS = yaml.safe_dump(
    [
        {"history": 1, "depth": 10, "reliability": 1, "durability": 1, "liveliness": 1}
        | {key: dict(_FOREVER) for key in ("deadline", "lifespan", "liveliness_lease_duration")}
        | {"avoid_ros_namespace_conventions": False}
    ]
)


class BagWriter:
    """Chunks are small and plain, so a crash loses a few seconds at most.

    A bag is never overwritten. When the disk fails it, the bag ends and the flight goes on.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = unused(folder)
        make_folder(self.folder)
        self.fault = ""
        """Why the bag ended early, or empty."""
        self._name = f"{self.folder.name}_0.mcap"
        self._channels: dict[str, tuple[int, dict[str, str]]] = {}
        self._counts: Counter[str] = Counter()
        self._span: list[int] = []
        try:
            self._file = (self.folder / self._name).open("wb")
        except OSError as error:
            raise InputError(f"{self.folder}: cannot write: {error.strerror}") from error
        self._mcap = Writer(self._file, chunk_size=32_768, compression=CompressionType.NONE)
        self._writing(lambda: self._mcap.start(profile="ros2", library="uav_relay"))

    def _writing(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (OSError, InputError) as error:
            cause = getattr(error.__cause__ or error, "strerror", error)
            self.fault = self.fault or f"{self.folder}: the bag ends early: {cause}"

    def add(self, topic: str, kind: str, nanoseconds: int, data: bytes, latched: bool) -> None:
        """`data` is CDR. Log times are kept from running backwards."""
        if not self.fault:
            self._writing(lambda: self._add(topic, kind, nanoseconds, data, latched))

    def _add(self, topic: str, kind: str, nanoseconds: int, data: bytes, latched: bool) -> None:
        if shutil.disk_usage(self.folder).free < _RESERVE_BYTES:
            raise OSError(errno.ENOSPC, "the disk is nearly full")
        if topic not in self._channels:
            definition = typestore().generate_msgdef(kind, ros_version=2)[0]
            schema = self._mcap.register_schema(kind, "ros2msg", definition.encode())
            qos = {"offered_qos_profiles": _LATCHED_QOS if latched else ""}
            entry = {"name": topic, "type": kind, "serialization_format": "cdr"} | qos
            self._channels[topic] = self._mcap.register_channel(topic, "cdr", schema, qos), entry
        first, last = self._span or (nanoseconds, nanoseconds)
        self._span = [first, max(last, nanoseconds)]
        self._mcap.add_message(self._channels[topic][0], self._span[1], data, nanoseconds)
        self._counts[topic] += 1
        self._file.flush()

    def close(self) -> None:
        for action in (self._mcap.finish, self._file.close, self._describe):
            self._writing(action)

    def _describe(self) -> None:
        first, last = self._span or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": self._counts.total(),
            }

        information = extent() | {
            "version": 5,  # the newest that Humble reads
            "storage_identifier": "mcap",
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._name],
            "files": [{"path": self._name} | extent()],
            "topics_with_message_count": [
                {"topic_metadata": entry, "message_count": self._counts[topic]}
                for topic, (_, entry) in self._channels.items()
            ],
        }
        text = yaml.safe_dump({"rosbag2_bagfile_information": information})
        overwrite(self.folder / "metadata.yaml", text)
