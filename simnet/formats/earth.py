"""From latitude and longitude to metres, on a sphere of the Earth's mean radius."""

import numpy as np
from numpy.typing import NDArray

RADIUS = 6_371_008.8
# Up to this far from its centre, a flat map has every distance correct to about 0.1%.
_FLAT = 500_000.0


def to_metres(points: NDArray[np.float64]) -> tuple[NDArray[np.float64], tuple[float, float], str]:
    """Convert rows of latitude, longitude and optional height to metres east, north and up.

    Also return the centre that they are measured from, and a note for the user. A small area
    becomes a plane, by the azimuthal equidistant projection. A large area keeps the Earth's
    curvature, in 3D.
    """
    lat, lon = np.radians(points[:, :2]).T
    directions = np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    x, y, z = directions.mean(axis=0)
    # Rounded, so that the note gives the centre exactly, and the order of the rows has no effect.
    centre = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(4)
    lat0, lon0 = np.radians(centre)
    east = np.cos(lat) * np.sin(lon - lon0)
    north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(lon - lon0)
    up = np.sin(lat0) * np.sin(lat) + np.cos(lat0) * np.cos(lat) * np.cos(lon - lon0)
    angle = np.arctan2(np.hypot(east, north), up)
    place = f"latitude {centre[0]:.4f}, longitude {centre[1]:.4f}"
    if RADIUS * angle.max() <= _FLAT:
        scale = RADIUS / np.sinc(angle / np.pi)
        metres = np.column_stack([scale * east, scale * north, *points[:, 2:].T])
        note = f"in metres east and north of {place}"
    else:
        radii = RADIUS + points[:, 2:].sum(axis=1)
        metres = np.column_stack([radii * east, radii * north, radii * up - RADIUS])
        note = (
            "the area is too wide for a flat map, so positions are in metres east, north and up "
            f"from {place}"
        )
    # Rounded, since the last digits of sines differ between machines.
    return metres.round(4) + 0.0, (float(centre[0]), float(centre[1])), note
