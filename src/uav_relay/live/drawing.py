"""A scene in viser's 3D view."""

from typing import Any

import numpy as np

from uav_relay.core.vectors import Array
from uav_relay.geometry.city import City
from uav_relay.geometry.square import Square
from uav_relay.live.panel import FEW_USERS, MOST_USERS, PANEL_PIXELS
from uav_relay.reports.scene import colours
from uav_relay.reports.scene.colours import MARKS, rgb
from uav_relay.reports.scene.links import Link
from uav_relay.reports.scene.rate_layer import RateLayer
from uav_relay.reports.scene.scene import Scene, fence_segments, segments, surroundings

_MARKS_ACROSS = 90  # radii
_EYE = np.array([0.06, -0.5, 1.2])  # in widths of the view
_LABEL_OFFSET = np.array([0, 2.5, 2.5])  # in marks: upwards, as the first view has it
_ALPHAS = {True: 190, False: 70}  # of the layer: on flat ground, and in the air among hills


class Drawing:
    def __init__(self, server: Any, view: Square, ground_m: float) -> None:
        self._scene, self._view = server.scene, view
        self.mark_m = view.width_m / _MARKS_ACROSS
        self._ground_m, self._flat = ground_m, True
        self._nodes: dict[str, Any] = {}
        self._layer: RateLayer | None = None
        camera, middle = server.initial_camera, np.append(view.middle, ground_m)
        camera.look_at, camera.position = middle, middle + view.width_m * _EYE
        camera.fov, camera.near, camera.far = 0.9, 1.0, 20 * view.width_m

        @server.on_client_connect
        def fit_an_upright_screen(client: Any) -> None:
            width, height = client.camera.image_width, client.camera.image_height
            aspect = max(width - PANEL_PIXELS, width / 2) / max(height, 1)
            client.camera.position = middle + view.width_m * _EYE / np.clip(aspect, 0.3, 1)
            client.camera.look_at = middle

    def city(self, city: City) -> None:
        self._flat = city.terrain is None
        tints = (colours.WALL_COLOUR, colours.GROUND_COLOUR)
        for name, corners, tint in zip(("walls", "ground"), surroundings(city, self._view), tints):
            vertices = corners.reshape(-1, 3)
            self._scene.add_mesh_simple(
                f"/{name}",
                vertices,
                np.arange(len(vertices)).reshape(-1, 3),
                color=tuple(int(0.9 * value) for value in rgb(tint)),
                flat_shading=True,
                side="double",
                cast_shadow=False,
                receive_shadow=False,
            )

    def show(self, scene: Scene) -> None:
        links = scene.links_now
        placed = [link for link in links if link.position is not None]
        self._ball("base", np.array(scene.mission.base_station), MARKS["base station"].colour)
        self._label("base", "base station", np.array(scene.mission.base_station))
        self._ball("drone", scene.drone, colours.DRONE_COLOUR, 1.2)
        if named := len(links) - 1 <= FEW_USERS:
            self._label("drone", "drone", scene.drone)
        if scene.answer:
            self._ball("best", scene.answer.position, MARKS["answer"].colour, 0.7)
        for number, user in enumerate(links[1 : MOST_USERS + 1], 1):
            self._user(number, user, named)
        rings = segments(user.circle for user in placed if user.radius_m)
        self._lines("rings", rings, [MARKS["users"].colour], 3)
        self._lines("track", segments([scene.track.position[scene.shown]]), ["#111111"], 3)
        rays = [np.array([scene.drone, link.position]) for link in placed]
        self._lines("links", rays, [link.sight_colour for link in placed], 4)
        if "fence" not in self._nodes:
            self._lines("fence", fence_segments(scene.mission), [colours.FENCE_COLOUR], 2)
        if scene.rate and scene.rate is not self._layer:
            self._rate(scene.rate)

    def _user(self, number: int, user: Link, named: bool) -> None:
        if user.position is not None:
            self._ball(f"user_{number}", user.position, MARKS["users"].colour)
            # For a letter that its own font lacks, viser would ask the internet.
            name = (
                user.name[:20] if named and user.name.isascii() and user.name.isprintable() else ""
            )
            self._label(f"user_{number}", name or str(number), user.position)

    def _ball(self, name: str, at: Array, colour: str, size: float = 1.0) -> None:
        if name not in self._nodes:
            style = {"material": "toon3", "cast_shadow": False, "receive_shadow": False}
            radius_m = size * self.mark_m
            self._nodes[name] = self._scene.add_icosphere(
                f"/{name}", radius_m, rgb(colour), **style
            )
        self._nodes[name].position = at

    def _label(self, name: str, words: str, at: Array) -> None:
        if (key := f"{name}_label") not in self._nodes:
            style = {"anchor": "bottom-center", "font_screen_scale": 1.1}
            self._nodes[key] = self._scene.add_label(f"/{key}", words, **style)
        self._nodes[key].position = at + self.mark_m * _LABEL_OFFSET

    def _lines(self, name: str, pairs: list[Array], tints: list[str], pixels: float) -> None:
        if pairs:
            each = np.array([rgb(tint) for tint in tints], np.uint8)[:, None]
            points, width = np.array(pairs), {"thickness": pixels, "thickness_units": "screen"}
            each = np.broadcast_to(each, points.shape)
            self._nodes[name] = self._scene.add_line_segments(f"/{name}", points, each, **width)

    def _rate(self, layer: RateLayer) -> None:
        """On the ground, it hides nothing."""
        self._layer, width_m = layer, layer.square.width_m
        rgba = np.dstack([layer.colours, np.full(layer.mbps.shape, _ALPHAS[self._flat])])
        self._scene.add_image(
            "/rate",
            rgba.astype(np.uint8),
            width_m,
            width_m,
            format="png",
            position=(*layer.square.middle, self._ground_m if self._flat else layer.height_m),
            cast_shadow=False,
            receive_shadow=False,
        )
