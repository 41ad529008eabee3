"""`find_targets`."""

import math
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from inversion._components import COMPONENTS
from inversion._messages import listing
from inversion._progress import Listener, Progress
from inversion._survey import Survey
from inversion._targets.lag import estimated_lag, without_lag
from inversion._targets.readings import Readings
from inversion._targets.result import Targets
from inversion._targets.search import Search, least_gain
from inversion._targets.table import table_of
from inversion.io.geography import Projection


def find_targets(
    survey: Survey,
    *,
    min_moment: float = 0.0,
    min_amplitude: float = 0.0,
    min_snr: float | None = None,
    places: ArrayLike | None = None,
    lag: float = 0.0,
    crs: str | None = None,
    progress: Listener = None,
) -> Targets:
    """Find the small magnetic sources in a survey, and fit a dipole to each.

    Noise, background, stripes and spikes are estimated. Ctrl-C returns what has been found.

    Args:
        survey: A map, a profile or a pattern of holes, with any magnetic readings but `nss` and
            `b_amplitude`. The main field need not have been removed from a total field.
        min_moment: List no target with a smaller moment, in A·m². It is still fitted.
        min_amplitude: Or with a smaller peak, in the unit of the survey's first component.
        min_snr: The signal-to-noise ratio that makes a target, 4 or more. By default about 7, which
            noise alone seldom reaches.
        places: List only these, in their order: (n, 2) as north and east in metres, or (n, 3)
            with a first `down`. The other sources are still fitted and subtracted.
        lag: How far ahead of the sensor each position was logged, in metres along its line.
        crs: The map that north and east are on, such as "EPSG:32633", for longitude and latitude.
        progress: As for `fit`.
    """
    if not isinstance(survey, Survey):
        raise ValueError(
            f"survey must be an inv.Survey, not {survey!r:.60}; to read a file use inv.read_survey"
        )
    _require("min_moment", min_moment, 0)
    _require("min_amplitude", min_amplitude, 0)
    if min_snr is not None:
        _require("min_snr", min_snr, 4)
    _require("lag", lag, -math.inf)
    projection = None if crs is None else Projection(crs)
    with Progress(progress) as shown, np.errstate(all="ignore"):
        readings = Readings(without_lag(survey, lag) if lag else survey)
        wanted = None if places is None else _checked_places(places, readings)
        search = Search(readings, shown, min_snr**2 if min_snr else least_gain(len(readings)))
        search.run()
        listed = None if wanted is None else _dipoles_at(wanted, search)
        search.finish()
        table = table_of(search)
        if listed is None:
            table = table.sort_values("amplitude", ascending=False, kind="stable")
        else:
            table = table.iloc[listed]
        numbers = np.arange(1, len(table) + 1)
        is_large = ~((table["moment"] < min_moment) | (table["amplitude"] < min_amplitude))
        table, which = table[is_large], table.index[is_large].to_numpy(int)
        numbers = numbers[: len(table)] if listed is None else numbers[is_large]
        table = table.set_index(pd.Index(numbers, name="target"))
        if projection is not None:
            degrees = projection.locate(table["north"].to_numpy(), table["east"].to_numpy())
            table = table.assign(longitude=degrees[0], latitude=degrees[1])
        return Targets(
            table=table,
            survey=readings.survey,
            predicted=readings.by_component(search.predicted),
            background=readings.by_component(search.background + search.level[readings.channel]),
            spikes=readings.by_component(search.spikes),
            crs=None if projection is None else projection.crs,
            status="interrupted" if shown.stopped else "complete",
            notes=tuple(_notes(search, len(table), lag)),
            warnings=tuple(_warnings(search, shown.stopped, lag)),
            _sources=search.sources[which],
            _threshold=float(search.threshold),
            _variances=search.noise.variances,
        )


def _require(keyword: str, value: Any, least: float) -> None:
    if not isinstance(value, Real) or not math.isfinite(value) or value < least:
        limit = f", {least} or more" * math.isfinite(least)
        raise ValueError(f"{keyword} must be a number{limit}; got {value!r}")


def _checked_places(places: ArrayLike, readings: Readings) -> np.ndarray:
    sampling, form = readings.sampling, "(north, east) or (north, east, down)"
    try:
        given = np.atleast_2d(np.array(places, float))
    except (TypeError, ValueError):
        given = np.zeros((0, 0))
    if given.ndim != 2 or given.shape[1] not in (sampling.axes, 3) or not np.isfinite(given).all():
        form = "(north, east, down) beside a hole" if sampling.borehole else form
        raise ValueError(f"places must be rows of numbers, each {form}")
    offsets = (given - readings.points[readings.nearest(given), : given.shape[1]])[
        :, : sampling.axes
    ]
    reach = sampling.extent if sampling.borehole else max(sampling.extent / 10, 2 * sampling.across)
    for row in np.flatnonzero(np.linalg.norm(offsets, axis=1) > reach):
        raise ValueError(
            f"place {row + 1}, north {given[row, 0]:g} and east {given[row, 1]:g}, is far from "
            "every station: check that the places are on the survey's map, with north first"
        )
    return given


def _dipoles_at(places: np.ndarray, search: Search) -> list[int]:
    """For each place the nearest dipole whose anomaly covers it, or else a new one fitted there."""
    readings, sources = search.readings, search.sources
    axes = readings.sampling.axes
    reach = np.maximum(readings.distance(sources), readings.sampling.finest)
    apart = cdist(places[:, :axes], sources[:, :axes]) / reach
    pairs = zip(*linear_sum_assignment(np.minimum(apart, 1.01)), strict=True)
    found = {int(i): int(j) for i, j in pairs if apart[i, j] <= 1}
    missing = [i for i in range(len(places)) if i not in found]
    starts = places[missing]
    if places.shape[1] == 2:
        down = readings.points[readings.nearest(starts), 2] + 1.5 * readings.sampling.finest
        starts = np.column_stack([starts, down])
    found |= dict(zip(missing, search.insist_on(starts), strict=False))
    return [found[i] for i in sorted(found)]


def _notes(search: Search, listed: int, lag: float) -> list[str]:
    readings, sampling = search.readings, search.readings.sampling
    spacing = f"Stations are about {sampling.along:.3g} m apart"
    if not sampling.is_profile:
        spacing += f", and {'holes' if sampling.borehole else 'lines'} {sampling.across:.3g} m"
    noise = zip(readings.components, search.noise.white, strict=True)
    notes = [
        spacing,
        "Noise from one reading to the next: "
        + listing(f"{size:.2g} {COMPONENTS[name].unit} in {name}" for name, size in noise),
        f"Spikes set aside: {np.count_nonzero(search.spikes)}",
        f"A target needs a signal-to-noise ratio of about {search.threshold**0.5:.1f}",
    ]
    if unused := [name for name in readings.survey.data if name not in readings.components]:
        notes.append(f"Not used: {listing(unused)}")
    if lag:
        notes.append(f"Stations were moved {lag:g} m back along their lines")
    if len(search.dipoles) > listed:
        notes.append(f"Fitted and subtracted, but not listed: {len(search.dipoles) - listed}")
    return notes


def _warnings(search: Search, stopped: bool, lag: float) -> list[str]:
    readings, found = search.readings, []
    if stopped:
        found.append("The search was interrupted: targets are missing, and the rest are rough.")
    if more := estimated_lag(readings):
        found.append(
            "Lines walked in opposite ways are out of step, which spoils the fits. Give "
            f"lag={lag + more:.2g} (--lag {lag + more:.2g}) to move the stations back along them."
        )
    if readings.sampling.is_profile:
        found.append("One line or hole says little of which side of it a source lies on.")
    if np.isnan(readings.ground).all():
        found.append(
            "The ground is not known, so there is no depth below it: read `down`, or give the "
            "sensor's height (--height) or the ground's elevation (--ground)."
        )
    return found
