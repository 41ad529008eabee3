"""From a survey to its level map of source strength."""

import warnings

import numpy as np

import jaxpot as jp
from inversion._strength.cautions import sampling_warnings
from inversion._strength.layout import Layout, station_layout
from inversion._strength.levelling import is_level, levelled
from inversion._strength.location import Source, find_sources
from inversion._strength.readings import has, measured_tensor, require_total_field
from inversion._strength.result import StrengthMap
from inversion._survey import Survey
from jaxpot._transforms.fourier import low_inclination_warning


def source_strength(
    survey: Survey, *, spacing: float | None = None, upward: float = 0.0, index: float | None = None
) -> StrengthMap:
    """Map the normalized source strength of a magnetic survey, and locate its sources.

    The survey holds `tfa` and its inducing field, or a measured gradient tensor. It may be a
    grid, flight lines or scattered stations at uneven heights, or one profile, which is taken to
    cross long bodies at right angles.

    Args:
        spacing: Metres between the map's nodes. By default a grid keeps its own, and flight
            lines get a quarter of the distance between them.
        upward: The map's height in metres above the highest station. Raise it to quieten noise.
            Over uneven ground it may be negative, which blanks the map where that is too low.
        index: Hold n in q / rⁿ at this value, from 1 to 4, when locating sources. Their depths
            are steadier if it is known.
    """
    _check(survey, spacing, upward, index)
    measured = measured_tensor(survey)
    if measured is None:
        require_total_field(survey)
    layout = station_layout(survey.points, spacing)
    if upward < 0 and is_level(survey.points, layout):
        raise ValueError("upward cannot be negative for a survey that is already level")
    down = float(survey.points[:, 2].min() - upward)
    notes, tfa, caution = layout.description(down), None, None
    if has(survey, "tfa"):
        level = levelled(survey.points, survey.data["tfa"][:, None], layout, down)
        tfa = np.where(level.covered, level.values[..., 0], np.nan)
        notes.append(f"Total field (nT) {level.method}")
    if measured is None:
        caution = low_inclination_warning(survey.field, layout.strike)
        tensor = _by_fft(level.values[..., 0], layout, survey)
    else:
        level = levelled(survey.points, measured.reshape(-1, 9), layout, down)
        tensor = level.values.reshape(*level.covered.shape, 3, 3)
        notes.append(f"Measured tensor (nT/m) {level.method}")
    tensor = np.where(level.covered[..., None, None], tensor, np.nan)
    nss = np.asarray(jp.normalized_source_strength(tensor))
    signal = None if survey.field is None else np.asarray(jp.analytic_signal(tensor, survey.field))
    points = layout.points(down)
    flat = points.reshape(-1, 3), nss.ravel(), tensor.reshape(-1, 3, 3)
    sources = tuple(find_sources(*flat, index=index, strike=layout.strike))
    cautions = (caution, *sampling_warnings(survey.points, layout, level.missed, sources, down))
    if caution:
        warnings.warn(caution, stacklevel=2)
    return StrengthMap(
        points=points,
        tensor=tensor,
        nss=nss,
        tfa=tfa,
        analytic_signal=signal,
        sources=sources,
        field=survey.field,
        name=survey.name,
        notes=tuple(notes),
        warnings=tuple(filter(None, cautions)),
    )


def locate_sources(survey: Survey, *, index: float | None = None) -> list[Source]:
    """Starts for a fit: the sources under a survey's peaks, highest first.

    The list is empty if the survey is of a kind that has no source strength to go by.
    """
    measured = measured_tensor(survey)
    try:
        _check(survey, None, 0.0, index)
        layout = station_layout(survey.points, None)
        if measured is None and not has(survey, "nss"):
            return _from_rough_map(survey, layout, index)
    except ValueError:
        return []
    nss = survey.data["nss"] if measured is None else jp.normalized_source_strength(measured)
    return find_sources(
        survey.points, np.asarray(nss), measured, index=index, strike=layout.strike, gap=layout.gap
    )


def _from_rough_map(survey: Survey, layout: Layout, index: float | None) -> list[Source]:
    """A map no finer than a start needs, and raised, since differentiating amplifies noise."""
    nodes = np.prod([len(axis) for axis in layout.axes])
    coarser = (nodes / 10_000) ** (1 / len(layout.axes))
    keep = coarser <= 1 or is_level(survey.points, layout)
    spacing = None if keep else coarser * min(layout.spacing)
    upward = max(layout.spacing) if spacing is None else spacing
    with warnings.catch_warnings(action="ignore"):
        return list(source_strength(survey, spacing=spacing, upward=upward, index=index).sources)


def _by_fft(total: np.ndarray, layout: Layout, survey: Survey) -> np.ndarray:
    assert survey.field is not None
    # The caller gives the warning itself, to keep it with the map.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "At low inclination")
        spacing = np.array(layout.spacing)
        tensor = jp.tensor_from_total_field(total, spacing, survey.field, azimuth=layout.azimuth)
    return np.asarray(tensor)


def _check(survey: Survey, spacing: float | None, upward: float, index: float | None) -> None:
    if not isinstance(survey, Survey):
        raise ValueError("survey must be an inv.Survey, such as inv.read_survey returns")
    if survey.borehole:
        raise ValueError(
            "Source strength is mapped from stations above the sources, and these are in a "
            "borehole. If they are not, say borehole=False (--no-borehole)"
        )
    if spacing is not None and not 0 < spacing < np.inf:
        raise ValueError(f"spacing must be a positive number of metres, not {spacing}")
    if not np.isfinite(upward):
        raise ValueError(f"upward must be a number of metres, not {upward}")
    if index is not None and not 1 <= index <= 4:
        raise ValueError(f"index must lie between 1 (a contact) and 4 (a sphere), not {index}")
