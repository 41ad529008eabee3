"""What is computed from fields or readings, not from bodies."""

from jaxpot._transforms.fourier import tensor_from_total_field
from jaxpot._transforms.smoothing import smooth
from jaxpot._transforms.strength import analytic_signal, normalized_source_strength

__all__ = ["analytic_signal", "normalized_source_strength", "smooth", "tensor_from_total_field"]
