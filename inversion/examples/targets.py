"""A list of buried objects, from a synthetic walked survey."""

from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import inversion as inv
import jaxpot as jp
from inversion._console import say
from inversion.examples.printing import paragraph

SIDE, COUNT, HEIGHT = 24.0, 20, 0.3


def survey(seed: int = 0) -> tuple[inv.Survey, np.ndarray]:
    """With the places of its dipoles. It also holds a well casing, soil, stripes and spikes."""
    random, field = np.random.default_rng(seed), np.asarray(jp.vector(49000, 66, 2))
    east, north = np.meshgrid(np.arange(0, SIDE, 0.5), np.arange(0, SIDE, 0.15), indexing="ij")
    east = east + 0.08 * np.sin(north / 3 + random.uniform(0, 6, (len(east), 1)))
    points = np.stack([north, east, np.full_like(east, -HEIGHT)], axis=-1)
    places = random.uniform((2, 2, 0.2), (SIDE - 2, SIDE - 2, 1.2), (COUNT, 3))
    sizes = np.exp(random.uniform(3, 6, (COUNT, 1))) * (places[:, 2:] + HEIGHT) ** 3 / 200
    moments = sizes * (field / 49000 + random.normal(0, 0.5, (COUNT, 3)))
    soil = random.uniform((-10, -10, 6), (SIDE + 10, SIDE + 10, 12), (60, 3))
    moments = np.vstack([moments, np.outer(random.normal(0, 20, 60), field / 49000)])
    bodies: list[jp.Body] = [
        jp.Point(center=place, moment=moment)
        for place, moment in zip(np.vstack([places, soil]), moments, strict=True)
    ]
    bodies.append(jp.DipoleLine(top=(5, 12, 0.8), length=40, moment_per_length=(0, 0, 3)))
    tfa = np.array(jp.total_field_anomaly(bodies, points, field))
    tfa += random.normal(0, 1.5, (len(tfa), 1)) + random.normal(0, 0.7, tfa.shape)
    tfa.flat[random.choice(tfa.size, 8)] += random.normal(0, 200, 8)
    name = "Synthetic walked survey"
    return inv.Survey(points, {"tfa": tfa}, field=field, ground=0, name=name), places


def run(out: Path) -> None:
    paragraph(
        f"A synthetic survey {SIDE:g} m square, walked on lines 0.5 m apart over {COUNT} dipoles "
        "and a well casing at north 5, east 12. It has noise, magnetic soil, stripes and spikes."
    )
    walked, places = survey()
    found = inv.find_targets(walked)
    say(f"{found}\n")
    apart = cdist(found.table[["north", "east", "down"]], places)
    misses = apart[linear_sum_assignment(np.minimum(apart, 0.6))]
    misses = misses[misses < 0.5]
    say(f"Found {len(misses)} of {COUNT} dipoles, with a median miss of {np.median(misses):.3f} m")
    say(f"Report: {found.save(out) / 'report.html'}")
