"""The mean gain from each node to each grid point.

Paths add in power, so the gain is the mean over small-scale fading. The direct path is exact.
Sionna's radio map solver gives the others: it counts the rays that cross a level cell at each
grid point. Antennas are isotropic; the node's is upright, and the drone's takes any polarisation.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from uav_relay.core.vectors import UP, Array
from uav_relay.geometry.city import City
from uav_relay.geometry.mesh import GROUND_M
from uav_relay.simulation.channel.models import squared_distance
from uav_relay.simulation.channel.radio_map import RadioMap, corners
from uav_relay.simulation.tracing.backend import load_sionna
from uav_relay.simulation.tracing.cells import (
    Axes,
    lattice,
    level_cells,
    pooled,
    rays_per_cell,
    smoothed,
)
from uav_relay.simulation.tracing.materials import Material, material
from uav_relay.simulation.tracing.options import TraceOptions

_SOLID_M = 1000.0  # Sionna takes a surface for a slab; this one's far side sends nothing back
_LIFT_M = 0.013  # keeps nodes and cells off the roofs and the ground, whose heights are round
_GROUND_BEYOND_M = 2000.0  # for the ground's reflections that come back off distant buildings
_SUNK_M = 0.1  # keeps the plain round a terrain out of its lowest faces
_BLACK = Material("none", 1.0, 0.0, 0.0)  # a hill that reflects nothing still blocks
_DIFFRACTION_POOL = 3  # cells along a side; its rays are spread thinly over every edge in view


class Tracer:
    def __init__(self, options: TraceOptions) -> None:
        """Raises `InputError` for a missing library or an unknown material."""
        self._rt, self.options = load_sionna(), options
        import mitsuba

        self._mi = mitsuba
        frequency = options.frequency_ghz
        self._materials = {"city": material(options.material, frequency, "material")}
        if options.ground_material != "none":
            soil = material(options.ground_material, frequency, "ground_material")
            self._materials["ground"] = soil

    @property
    def notes(self) -> list[str]:
        frequency = self.options.frequency_ghz
        return [
            f"{used.name} is not tabled at {frequency:g} GHz and reflects as at {used.tabled_ghz:g}"
            for used in dict.fromkeys(self._materials.values())
            if used.tabled_ghz != frequency
        ]

    @property
    def provenance(self) -> dict[str, Any]:
        """Further keys for the map's file, which say how it was made."""
        return {
            "tracer": f"sionna-rt {self._rt.__version__}",
            "options": self.options.model_dump_json(),
        }

    def trace(
        self,
        city: City,
        nodes: Array,
        axes: Axes,
        progress: Callable[[], Any] = lambda: None,
    ) -> RadioMap:
        """`axes` are x, y and z, the first two evenly spaced. `progress` is called per node."""
        centre = np.array([axes[0].mean(), axes[1].mean(), 0])  # Mitsuba has single precision
        x, y, z = (axis - middle for axis, middle in zip(axes, centre))
        places = nodes - centre + _LIFT_M * UP
        scene = self._scene(city, centre, max(x[-1], y[-1], np.abs(places).max()))
        points, plain_m = lattice(x, y, z), city.terrain.plain_m if city.terrain else 0.0
        residue = 10 ** (-self.options.residue_db / 10)
        gain_db = np.empty((len(nodes), *points.shape[:3]), np.float32)
        for row, node in zip(gain_db, places):
            free_space = self._free_space(points - node)
            direct = free_space * np.maximum(self._visible(scene, node, points), residue)
            row[:] = 10 * np.log10(direct + self._indirect(scene, node, (x, y, z), plain_m))
            progress()
        return RadioMap(nodes, *axes, gain_db, corners(city), self.options.frequency_ghz)

    def _free_space(self, offsets: Array) -> Array:
        wavelength = speed_of_light / (self.options.frequency_ghz * 1e9)
        return (wavelength / (4 * math.pi)) ** 2 / squared_distance(offsets)

    def _scene(self, city: City, centre: Array, reach_m: float) -> Any:
        vertices, faces = city.buildings.triangles()
        buildings, materials = vertices[faces], dict(self._materials)
        flat = np.abs(buildings[..., 2]).max(axis=1, initial=0) <= GROUND_M  # a mesh's own ground
        edges = np.array([-1, 1]) * (reach_m + _GROUND_BEYOND_M)
        level = city.terrain.plain_m - _SUNK_M if city.terrain else 0.0
        ground, squares = level_cells(edges, edges, np.array([level]))
        soups = {"city": buildings[~flat] - centre, "ground": ground[squares]}
        if city.terrain:
            vertices, faces = city.terrain.triangles()
            soups["ground"] = np.concatenate([soups["ground"], vertices[faces] - centre])
            materials.setdefault("ground", _BLACK)
        scene = self._rt.Scene()
        scene.frequency = self.options.frequency_ghz * 1e9
        scene.tx_array = self._rt.PlanarArray(
            num_rows=1, num_cols=1, pattern="iso", polarization="V"
        )
        solids = [
            self._solid(name, soups[name], made_of)
            for name, made_of in materials.items()
            if len(soups[name])
        ]
        if solids:
            scene.edit(add=solids)
        return scene

    def _solid(self, name: str, soup: Array, made_of: Material) -> Any:
        # Diffraction finds an edge by the corners that its two faces share.
        vertices, index = np.unique(soup.reshape(-1, 3).round(3), axis=0, return_inverse=True)
        surface = self._rt.RadioMaterial(
            f"{name}_material", _SOLID_M, made_of.permittivity, made_of.conductivity_s_per_m
        )
        mesh = self._mesh(name, vertices, index.reshape(-1, 3))
        return self._rt.SceneObject(mesh, name, radio_material=surface)

    def _mesh(self, name: str, vertices: Array, faces: Array) -> Any:
        mesh = self._mi.Mesh(name, len(vertices), len(faces))
        mesh.set_id(name)
        buffers = self._mi.traverse(mesh)
        buffers["vertex_positions"] = vertices.astype(np.float32).ravel()
        buffers["faces"] = faces.astype(np.uint32).ravel()
        buffers.update()
        return mesh

    def _visible(self, scene: Any, node: Array, points: Array) -> Array:
        mi, offsets = self._mi, (points + _LIFT_M * UP - node).reshape(-1, 3)
        ray = mi.Ray3f(mi.Point3f(node.tolist()), mi.Vector3f(offsets.T.astype(np.float32)))
        ray.maxt = mi.Float(1)
        return ~scene.mi_scene.ray_test(ray).numpy().reshape(points.shape[:3])

    def _indirect(self, scene: Any, node: Array, axes: Axes, plain_m: float) -> Array | float:
        """(z, y, x) the linear gain of the paths that touch something."""
        options, (x, y, z) = self.options, axes
        if not scene.objects:
            return 0.0
        # Off upright walls, rays at the node's own height run along the cells and cross none.
        rise = z + _LIFT_M - node[2]
        heights = node[2] + np.copysign(np.maximum(np.abs(rise), options.spacing_m / 2), rise)
        heights, level = np.unique(np.maximum(heights, plain_m + _LIFT_M), return_inverse=True)
        offsets = lattice(x, y, heights) - node
        gain = np.zeros(offsets.shape[:3])
        scene.add(self._rt.Transmitter("node", node.tolist()))
        if options.depth:
            gain += self._reflected(scene, x, y, heights)
        if options.diffraction:
            # An edge passes less than free space, but one lucky ray can read 100 times that.
            bent = np.minimum(self._diffracted(scene, x, y, heights), self._free_space(offsets))
            gain += smoothed(bent, _DIFFRACTION_POOL)
        scene.remove("node")
        return pooled(gain, rays_per_cell(offsets, options.spacing_m, options.rays))[level]

    def _reflected(self, scene: Any, x: Array, y: Array, z: Array) -> Array:
        """All levels at once, as one mesh."""
        half = self.options.spacing_m / 2
        east, north = (np.append(axis - half, axis[-1] + half) for axis in (x, y))
        cells = self._mesh("cells", *level_cells(east, north, z))
        gain = self._solve(scene, measurement_surface=cells, max_depth=self.options.depth)
        return gain.reshape(len(z), len(y), len(x), 2).mean(axis=-1)

    def _diffracted(self, scene: Any, x: Array, y: Array, z: Array) -> Array:
        """Level by level, since on a mesh Sionna 2.2 silently finds no diffraction."""
        step = self.options.spacing_m
        plane = {
            "orientation": [0, 0, 0],
            "size": [(len(axis) - 0.01) * step for axis in (x, y)],  # it rounds up to whole cells
            "cell_size": [step, step],
            "diffraction": True,
            "specular_reflection": False,
            "max_depth": 1,
        }
        centres = [[float(x.mean()), float(y.mean()), height] for height in z.tolist()]
        return np.concatenate([self._solve(scene, center=centre, **plane) for centre in centres])

    def _solve(self, scene: Any, **settings: Any) -> Array:
        solved = self._rt.RadioMapSolver()(
            scene, samples_per_tx=self.options.rays, los=False, refraction=False, **settings
        )
        return solved.path_gain.numpy()
