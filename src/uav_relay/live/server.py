"""viser's server, for this computer's own browser alone."""

import io
from contextlib import redirect_stdout
from typing import Any
from urllib.parse import urlsplit

import viser

from uav_relay.core.errors import InputError
from uav_relay.live.address import HOST, check_can_serve
from uav_relay.live.panel import PANEL_PIXELS

_OWN_NAMES = (HOST, "localhost", "::1")


class Server(viser.ViserServer):
    def __init__(self, port: int) -> None:
        check_can_serve(port)
        with redirect_stdout(io.StringIO()):  # its banner
            super().__init__(HOST, port, "Relay", verbose=False)
        if port and self.get_port() != port:  # viser moves on to the next in silence
            self.stop()
            raise InputError(f"the live page cannot have port {port}: it has just been taken")
        self._websock_server.on_client_connect(self._refuse_strangers)
        self.gui.configure_theme(show_logo=False, show_share_button=False)
        self.gui.main_panel.dock_right()
        self.gui.main_panel.set_width(PANEL_PIXELS)

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.get_port()}"

    async def _refuse_strangers(self, client: Any) -> None:
        """Any site that is open in the browser could ask for the users' positions."""
        connection: Any = self._websock_server._live_connections[client.client_id]
        origin: str = connection.request.headers.get("Origin", self.url)
        if (urlsplit(origin).hostname or "") not in _OWN_NAMES:
            connection.transport.abort()
            await connection.wait_closed()

    def request_share_url(self, verbose: bool = True) -> None:
        """Hiding the button is not enough: a client can ask for the tunnel all the same."""

    def stop(self) -> None:
        with redirect_stdout(io.StringIO()):
            super().stop()
