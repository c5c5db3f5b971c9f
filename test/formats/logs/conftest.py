import pytest

from uav_relay.formats.logs.layout import Layout
from uav_relay.formats.logs.reader import read_log


@pytest.fixture
def read(tmp_path):
    def parse(content, second=None, **layout):
        for name, each in {"log": content, "second": second or ""}.items():
            (tmp_path / name).write_bytes(each.encode() if isinstance(each, str) else each)
        return read_log(
            tmp_path / "log", Layout(second_file=second and tmp_path / "second", **layout)
        )

    return parse
