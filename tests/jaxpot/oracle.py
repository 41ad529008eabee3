"""The five fields of upright bodies in 60-digit arithmetic, by other formulas than the kernels'.

Round bodies are line integrals along the rim of a column or point integrated across the section.
The others are textbook potentials, differentiated numerically.
"""

from functools import cache
from itertools import pairwise, product

import mpmath as mp
import numpy as np

import jaxpot as jp
from tests.jaxpot.cases import G, origin

DIGITS = 60


@cache
def _gauss():
    return mp.calculus.quadrature.GaussLegendre(mp.mp).calc_nodes(4, mp.mp.prec)  # 24 nodes


def _nodes(a, b, x, y, heights):
    """Panels that shrink fourfold towards the rim's nearest point in each quadrant."""
    a, b, x, y = map(float, (a, b, x, y))
    height = min(abs(float(h)) for h in heights)
    cuts = set(np.linspace(-np.pi, np.pi, 5))
    for low in np.arange(-2, 2) * np.pi / 2:
        angles = np.linspace(low, low + np.pi / 2, 401)
        width = 0.01
        for _ in range(7):
            gaps = np.hypot(a * np.cos(angles) - x, b * np.sin(angles) - y)
            best = angles[gaps.argmin()]
            angles = np.clip(best + np.linspace(-1, 1, 401) * width, low, low + np.pi / 2)
            width /= 100
        finest = max(np.hypot(gaps.min(), height), 1e-12 * a) / max(a, b)
        for step in finest * 4.0 ** np.arange(np.log(1 / finest) / np.log(4)):
            cuts |= {(best + side * step + np.pi) % (2 * np.pi) - np.pi for side in (-1, 1)}
    edges = [-mp.pi, *map(mp.mpf, sorted(cuts)[1:-1]), mp.pi]
    return [
        (*mp.cos_sin((low + high + t * (high - low)) / 2), weight * (high - low) / 2)
        for low, high in pairwise(edges)
        for t, weight in _gauss()
    ]


def _lamina(u, v, du, dv, h):
    r, n = mp.sqrt(u * u + v * v + h * h), u * dv - v * du
    second = (-u * dv, -v * dv, -h * dv, v * du, h * du, n)
    first = (-dv / r, du / r, mp.sign(h) * n / (r * (r + abs(h))))
    return n / (r + abs(h)), *first, *(value / r**3 for value in second)


def _column(u, v, du, dv, h):
    """Antiderivatives along h."""
    rho2, n = u * u + v * v, u * dv - v * du
    r = mp.sqrt(rho2 + h * h)
    log, q = mp.asinh(h / mp.sqrt(rho2)), h / (r * rho2)
    second = (-u * dv * q, -v * dv * q, dv / r, v * du * q, -du / r, n * q)
    return n * (h / (r + abs(h)) + log) / 2, -log * dv, log * du, -n / (r + abs(h)), *second


def _round(body, point):
    """A function from a station near `point` to V, ∇V and the upper triangle of ∇∇V."""
    a, b = map(mp.mpf, np.resize(getattr(body, "semi_axes", getattr(body, "radius", 0)), 2))
    if hasattr(body, "length"):
        element, planes = _column, {mp.mpf(float(body.length)): 1, 0: -1}
    else:
        element, planes = _lamina, {0: float(body.thickness)}
    beside = min(planes) < point[2] < max(planes)
    nodes = _nodes(a, b, *point[:2], [0] if beside else [plane - point[2] for plane in planes])

    def derivatives(x, y, z):
        terms = [
            [sign * weight * f for f in element(a * c - x, b * s - y, -a * s, b * c, plane - z)]
            for c, s, weight in nodes
            for plane, sign in planes.items()
        ]
        return [mp.fsum(column) for column in zip(*terms, strict=True)]

    return derivatives


def _potential(body):
    if isinstance(body, jp.Point | jp.Sphere):
        volume = 4 * mp.pi / 3 * mp.mpf(float(body.radius)) ** 3 if hasattr(body, "radius") else 1
        return lambda x, y, z: volume / mp.sqrt(x * x + y * y + z * z)
    length = float(body.length)
    if isinstance(body, jp.DipoleLine):
        return lambda x, y, z: (
            mp.asinh(z / mp.hypot(x, y)) - mp.asinh((z - length) / mp.hypot(x, y))
        )
    spans = [((-1, -w / 2), (1, w / 2)) for w in body.widths.tolist()] + [((-1, 0), (1, length))]

    def prism(*station):
        total = 0
        for corner in product(*spans):
            x, y, z = (end - at for (_, end), at in zip(corner, station, strict=True))
            r = mp.sqrt(x * x + y * y + z * z)
            for p, q, s in ((x, y, z), (y, z, x), (z, x, y)):
                term = p * q * mp.log(s + r) - s * s / 2 * mp.atan(p * q / (s * r))
                total += corner[0][0] * corner[1][0] * corner[2][0] * term
        return total

    return prism


def _differentiated(potential):
    orders = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
    orders += [(2, 0, 0), (1, 1, 0), (1, 0, 1), (0, 2, 0), (0, 1, 1), (0, 0, 2)]
    return lambda *station: [mp.diff(potential, station, order) for order in orders]


def exact_fields(body, point):
    """The five fields at one station outside an upright body with heading 0."""
    density, moment = (np.asarray(body._source(magnetic)) for magnetic in (False, True))
    if hasattr(body, "thickness"):
        density, moment = np.asarray(body.density), np.asarray(body.magnetization)
    with mp.workdps(DIGITS):
        station = [mp.mpf(p) - mp.mpf(o) for p, o in zip(point, origin(body), strict=True)]
        is_round = isinstance(
            body, jp.Disk | jp.EllipticalDisk | jp.Cylinder | jp.EllipticalCylinder
        )
        derivatives = _round(body, station) if is_round else _differentiated(_potential(body))
        step = mp.mpf(10) ** -24 * (1 + mp.norm(station))
        here = derivatives(*station)
        ahead = derivatives(*(s + step * m for s, m in zip(station, moment.tolist(), strict=True)))
        along = np.array([float((b - a) / step) for a, b in zip(here, ahead, strict=True)])
    values, square = np.array(here, float), np.array([[4, 5, 6], [5, 7, 8], [6, 8, 9]])
    return {
        "potential": G * density * values[0],
        "gravity": 1e5 * G * density * values[1:4],
        "gravity_tensor": 1e9 * G * density * values[square],
        "magnetic": 100 * values[square] @ moment,
        "magnetic_tensor": 100 * along[square],
    }


def near_the_edge(body, angle, elevation, distance):
    """A station that far from the top edge at this angle round it, looking up by `elevation`."""
    cos, sin = np.cos(angle), np.sin(angle)
    if isinstance(body, jp.Prism):
        edge, normal = np.asarray(body.widths) / 2 * (1, sin), np.array([1.0, 0.0])
    else:
        size = getattr(body, "semi_axes", getattr(body, "radius", 0.0))
        a, b = np.resize(size, 2)
        edge, normal = (
            np.array([a * cos, b * sin]),
            np.array([b * cos, a * sin] if a else [cos, sin]),
        )
    direction = np.append(normal / np.linalg.norm(normal) * np.cos(elevation), -np.sin(elevation))
    return origin(body) + np.append(edge, 0) + distance * direction
