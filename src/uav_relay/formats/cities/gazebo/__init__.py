"""Gazebo worlds and models.

Collisions are read, or visuals where there are none, with poses in any of SDF's forms and the
<state> that Classic saves. A heightmap's brightest pixel is its full height, and its top row north.
<spherical_coordinates> gives the origin if the heading is 0. As in Gazebo, a mesh's declared up
axis is ignored. Populations, actors, roads, tilted planes and models named uav_relay_* are left
out. Upright shapes on the ground or on each other become prisms. Any other shape turns the whole
city into a mesh, so that signals pass under a bridge; without the `mesh` extra it is filled in.
"""
