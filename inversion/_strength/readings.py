"""What a survey offers to compute source strength from."""

import numpy as np

from inversion._strength.result import TENSOR_COMPONENTS
from inversion._survey import Survey


def has(survey: Survey, name: str) -> bool:
    return name in survey.data and bool(np.isfinite(survey.data[name]).any())


def measured_tensor(survey: Survey) -> np.ndarray | None:
    """The tensors (n, 3, 3) of a survey that has five independent components, or all six."""
    missing = [name for name in TENSOR_COMPONENTS if not has(survey, name)]
    if missing not in ([], ["b_nn"], ["b_ee"], ["b_dd"]):
        return None
    tensor = np.zeros((len(survey.points), 3, 3))
    for name, (i, j) in TENSOR_COMPONENTS.items():
        if name not in missing:
            tensor[:, i, j] = tensor[:, j, i] = survey.data[name]
    for name in missing:
        tensor[(slice(None), *TENSOR_COMPONENTS[name])] = -np.trace(tensor, axis1=1, axis2=2)
    return tensor if np.isfinite(tensor).all(axis=(1, 2)).any() else None


def require_total_field(survey: Survey) -> None:
    if not has(survey, "tfa"):
        raise ValueError(
            "Source strength needs the total-field anomaly (tfa), or five independent components "
            f"of the magnetic tensor, and the survey has only {', '.join(survey.data)}"
        )
    if survey.field is None:
        raise ValueError(
            "Source strength from tfa needs the inducing field: give "
            "field=jp.vector(intensity, inclination, declination), or --field or --igrf"
        )
    if np.isfinite(survey.data["tfa"]).sum() < 8:
        raise ValueError("Source strength needs 8 readings of tfa or more")
