"""Small synthetic sites. Their readings come from the package's general forward model."""

from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

import inversion as inv
import jaxpot as jp
from inversion._problem.readings import predict

FIELD = np.asarray(jp.vector(49000, 66, 2))
# The last two overlap.
PLACES = np.array([[3, 3, 0.4], [9, 2.7, 0.8], [3.2, 8.8, 0.6], [8.6, 8.4, 0.5], [9.2, 9.1, 0.6]])
MOMENTS = np.array(
    [[0.1, 0, 0.3], [-0.5, 0.4, -0.2], [0.2, 0.01, 0.45], [0, 0.2, 0.2], [0.3, 0, 0.1]]
)


def lines(wander=0.06):
    """Walked to and fro, 0.3 m above the ground: (lines, stations, 3)."""
    east, north = np.meshgrid(np.arange(0, 12, 0.5), np.arange(0, 12, 0.2), indexing="ij")
    north[1::2] = north[1::2, ::-1]
    east = east + wander * np.sin(north / 2 + 7 * east)
    return np.stack([north, east, np.full_like(east, -0.3)], axis=-1)


def dipoles(places=PLACES, moments=MOMENTS):
    return [jp.Point(center=p, moment=m) for p, m in zip(places, moments, strict=True)]


def surveyed(model, points, components=("tfa",), noise=0.5, field=FIELD, **keywords):
    random = np.random.default_rng(1)
    clean = predict(model, points, components, field, **keywords)
    data = {name: random.normal(values, noise) for name, values in clean.items()}
    return inv.Survey(points, data, field=field, **keywords)


@cache
def walked():
    """With the main field, a slope, stripes, spikes and a gap."""
    points, random = lines(), np.random.default_rng(2)
    survey = surveyed(dipoles(), points, ground=0, exact=True)
    tfa = survey.data["tfa"].reshape(points.shape[:2]) + 49000 + 0.8 * points[..., 0]
    tfa += random.normal(0, 3, (len(tfa), 1))
    tfa.flat[[100, 700, 1333]] += [300, -80, 40]
    tfa.flat[720:726] = np.nan
    return inv.Survey(points, {"tfa": tfa}, field=FIELD, ground=0, exact=True, name="<b>Site</b>")


@cache
def found():
    return inv.find_targets(walked(), crs="EPSG:32633")


def matched(table, places=PLACES):
    """The nearest row to each place, and how far off it is."""
    apart = cdist(places, table[["north", "east", "down"]])
    return table.iloc[apart.argmin(axis=1)], apart.min(axis=1)
