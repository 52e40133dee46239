"""The fit's inner loop: what each sweep sees of a set of Gaussian puffs, in each strip.

Near a puff, a sweep is a sloping plane with a Gaussian thickness. The echo on that plane is
again Gaussian, moved toward where the plane passes through the puff. Lengths are in km.
"""

import math

import numpy as np

from ashradar.source.fit.compiling import compiled

# Room for the unknowns that move or shape the puffs. A constant lets the loops be vectorised.
PLUME_SLOTS = 32
# The first of those slots shape the release profile.
PROFILE_SLOTS = 5

_EARTH_KM = 6371.0 * 4 / 3
_REACH, _STEPS = 5.0, 200  # the normal curve is tabulated to so many deviations, in so many steps
_DEVIATIONS = np.arange(-_REACH * _STEPS, _REACH * _STEPS + 2) / _STEPS
_BELOW = np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in _DEVIATIONS])
_DENSITY = np.exp(-(_DEVIATIONS**2) / 2) / math.sqrt(2 * math.pi)


@compiled
def _spread(
    edges: np.ndarray, centre: float, width: float, reach: float, out: np.ndarray
) -> tuple[int, int]:
    """Each strip's share of a Gaussian, and its slopes by centre and by width. Gives their span."""
    first, last = 0, edges.size - 1
    while first < last and edges[first + 1] < centre - reach * width:
        first += 1
    while last > first and edges[last - 1] > centre + reach * width:
        last -= 1
    inverse = 1 / width
    below = density = moment = 0.0
    for edge in range(first, last + 1):
        deviation = min(max((edges[edge] - centre) * inverse, -_REACH), _REACH)
        position = (deviation + _REACH) * _STEPS
        step = int(position)
        new_below = _BELOW[step] + (position - step) * (_BELOW[step + 1] - _BELOW[step])
        new_density = _DENSITY[step] * inverse
        if edge > first:
            out[0, edge - 1] = new_below - below
            out[1, edge - 1] = density - new_density
            out[2, edge - 1] = moment - new_density * deviation
        below, density, moment = new_below, new_density, new_density * deviation
    return first, last


@compiled
def sum_puffs(
    puffs: np.ndarray,
    puff_slopes: np.ndarray,
    release: np.ndarray,
    release_slopes: np.ndarray,
    moment: np.ndarray,
    strength: np.ndarray,
    amount: np.ndarray,
    radar: np.ndarray,
    tangent: np.ndarray,
    along: np.ndarray,
    across: np.ndarray,
    least: float,
    with_slopes: bool,
    echo: np.ndarray,
    by_speed: np.ndarray,
    by_rate: np.ndarray,
    by_top: np.ndarray,
    by_plume: np.ndarray,
) -> None:
    """Add one scan's modelled sums to `echo` (sweep, along, across), and their slopes to `by_*`.

    puffs (age, speed, height, 5): east, north, altitude, variance sideways and upward.
    puff_slopes: the same, by each plume slot.
    release (moment, speed, height): the share of a speed's echo released at each height.
    release_slopes: of its logarithm, by the profile slots and then by the log of the top.
    moment, strength (sweep, age): when a puff of that age left the vent, and how much did.
    radar: east, north, altitude, the beam's deviation in radians, and the strips' axis.
    least: the density of echo, in mm6 m-3, under which a puff is passed over.
    """
    radar_x, radar_y, radar_z, beam = radar[0], radar[1], radar[2], radar[3]
    sine, cosine = radar[4], radar[5]
    lengthways, sideways = np.zeros((3, along.size)), np.zeros((3, across.size))
    rates = np.zeros((5, PLUME_SLOTS), np.float32)  # of log weight, both centres and both widths
    row = np.zeros((3, PLUME_SLOTS), np.float32)
    single = np.float32
    for age in range(puffs.shape[0]):
        if strength[:, age].max() <= 0:
            continue
        for speed in range(puffs.shape[1]):
            for height in range(puffs.shape[2]):
                x, y = puffs[age, speed, height, 0], puffs[age, speed, height, 1]
                z = puffs[age, speed, height, 2] - radar_z
                flat, upright = puffs[age, speed, height, 3], puffs[age, speed, height, 4]
                if z < 0 and z * z > 9 * upright + 1:
                    continue
                distance = math.sqrt((x - radar_x) ** 2 + (y - radar_y) ** 2 + flat)
                out_x, out_y = (x - radar_x) / distance, (y - radar_y) / distance
                out_along, out_across = out_x * sine + out_y * cosine, out_y * sine - out_x * cosine
                for sweep in range(tangent.size):
                    when = moment[sweep, age]
                    weight = amount[speed] * strength[sweep, age] * release[when, speed, height]
                    if weight <= 0:
                        continue
                    bend = distance / _EARTH_KM * (1 + 2 * tangent[sweep] ** 2)
                    slope = tangent[sweep] + bend
                    above = z - distance * (tangent[sweep] + bend / 2)
                    thickness = beam * distance * (1 + tangent[sweep] ** 2)
                    variance = upright + thickness**2 + slope**2 * flat
                    exponent = above**2 / (2 * variance)
                    if exponent > 12:
                        continue
                    weight *= math.exp(-exponent) / math.sqrt(2 * math.pi * variance)
                    peak = weight / (2 * math.pi * flat * least)
                    if peak < 1:
                        continue
                    reach = min(math.sqrt(2 * math.log(peak)) + 0.5, 4.0)

                    pull = slope * flat / variance
                    blur = (beam * distance) ** 2
                    keep_along = 1 - pull * slope * out_along**2
                    keep_across = 1 - pull * slope * out_across**2
                    width_along = math.sqrt(flat * keep_along + blur * out_across**2)
                    width_across = math.sqrt(flat * keep_across + blur * out_along**2)
                    centre = x * sine + y * cosine + pull * above * out_along
                    i_first, i_last = _spread(along, centre, width_along, reach, lengthways)
                    centre = y * sine - x * cosine + pull * above * out_across
                    j_first, j_last = _spread(across, centre, width_across, reach, sideways)
                    if not with_slopes:
                        for i in range(i_first, i_last):
                            for j in range(j_first, j_last):
                                echo[sweep, i, j] += weight * lengthways[0, i] * sideways[0, j]
                        continue

                    tilt_x, tilt_y = single(slope * out_x), single(slope * out_y)
                    tilt, tilt_squared = single(slope), single(slope**2)
                    by_above = single(-above / variance)
                    by_variance = single((exponent - 0.5) / variance)
                    pull_along, pull_across = single(pull * out_along), single(pull * out_across)
                    lean = single(above / variance)
                    lean_along = single(slope * above / variance * out_along)
                    lean_across = single(slope * above / variance * out_across)
                    grow_along = single(keep_along**2 / (2 * width_along))
                    grow_across = single(keep_across**2 / (2 * width_across))
                    lift = single(0.5 / distance) * tilt
                    east, north = single(sine), single(cosine)
                    for k in range(PLUME_SLOTS):
                        dx = puff_slopes[age, speed, height, 0, k]
                        dy = puff_slopes[age, speed, height, 1, k]
                        d_flat = puff_slopes[age, speed, height, 3, k]
                        d_variance = puff_slopes[age, speed, height, 4, k] + tilt_squared * d_flat
                        d_above = puff_slopes[age, speed, height, 2, k] - lift * d_flat
                        d_above -= tilt_x * dx + tilt_y * dy
                        moved = d_above - lean * d_variance
                        rates[0, k] = by_above * d_above + by_variance * d_variance
                        rates[1, k] = dx * east + dy * north + pull_along * moved
                        rates[1, k] += lean_along * d_flat
                        rates[2, k] = dy * east - dx * north + pull_across * moved
                        rates[2, k] += lean_across * d_flat
                        rates[3, k] = grow_along * d_flat
                        rates[4, k] = grow_across * d_flat
                    for k in range(PROFILE_SLOTS):
                        rates[0, k] += release_slopes[when, speed, height, k]
                    top_slope = release_slopes[when, speed, height, PROFILE_SLOTS]
                    for i in range(i_first, i_last):
                        share = single(weight * lengthways[0, i])
                        shifted = single(weight * lengthways[1, i])
                        widened = single(weight * lengthways[2, i])
                        for k in range(PLUME_SLOTS):
                            row[0, k] = (
                                share * rates[0, k] + shifted * rates[1, k] + widened * rates[3, k]
                            )
                            row[1, k] = share * rates[2, k]
                            row[2, k] = share * rates[4, k]
                        for j in range(j_first, j_last):
                            part, by_centre = single(sideways[0, j]), single(sideways[1, j])
                            by_width, value = single(sideways[2, j]), share * part
                            echo[sweep, i, j] += weight * lengthways[0, i] * sideways[0, j]
                            by_speed[sweep, i, j, speed] += value
                            by_rate[sweep, i, j, age] += value
                            by_top[sweep, i, j, age] += value * top_slope
                            for k in range(PLUME_SLOTS):
                                by_plume[sweep, i, j, k] += (
                                    part * row[0, k] + by_centre * row[1, k] + by_width * row[2, k]
                                )
