"""Where the page is served."""

import socket
from importlib.util import find_spec

from uav_relay.core.errors import InputError
from uav_relay.core.libraries import install_command

HOST, DEFAULT_PORT = "127.0.0.1", 8080


def check_can_serve(port: int) -> None:
    """Port 0 stands for any free one."""
    if not find_spec("viser"):
        raise InputError(f"the live page needs viser: {install_command('live')}")
    if not 0 <= port <= 65_535:
        raise InputError(f"the live page's port must be from 0 to 65535, not {port}")
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0].lower()
        raise InputError(
            f"the live page cannot have port {port}: {cause}; choose another"
        ) from None
