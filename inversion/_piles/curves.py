"""What the sensors read of a ring of poles and of a soil boundary, with the slopes."""

from typing import NamedTuple

import numpy as np

from inversion._piles.ring import Ring, ring
from inversion._piles.sensors import Sensors

# The columns of a hole's geometry: where the pile's axis is from its top, and how that changes
# with depth as the hole drifts.
DISTANCE, AZIMUTH, DRIFT_AWAY, DRIFT_ROUND = range(4)


class View(NamedTuple):
    """The pile as each sensor sees it, (sensors, readings)."""

    sensors: Sensors
    radius: float
    distance: np.ndarray
    outward: np.ndarray  # unit vectors from the axis, as north + i east
    towards: np.ndarray  # the same to the axis from the hole's top
    axis: np.ndarray  # its place from there

    @classmethod
    def of(cls, sensors: Sensors, radius: float, geometry: np.ndarray) -> "View":
        distance, azimuth, away, around = geometry.T
        towards = np.exp(1j * azimuth)[sensors.hole]
        drift = (away + 1j * around)[sensors.hole] * sensors.descent
        axis = (distance[sensors.hole] + drift) * towards
        offset = sensors.aside - axis
        size = np.maximum(abs(offset), 1e-9)
        return cls(
            sensors, radius, np.maximum(size, 1.05 * radius + 0.01), offset / size, towards, axis
        )

    def rings(self, depths: np.ndarray) -> Ring:
        below = (self.sensors.depth - depths[:, None, None]).astype(np.float32)
        return ring(self.radius, self.distance.astype(np.float32), below)

    @property
    def sensed(self) -> np.ndarray:
        """The weights on the outward field, plus i times those on the field round the pile."""
        return (self.sensors.horizontal * self.outward.conj()).astype(np.complex64)

    def curves(self, rings: Ring) -> list[np.ndarray]:
        """The readings (rings, readings) of poles of 1 A·m, and of bars below them with that
        moment outward and, if it can be sensed, round the pile."""
        vertical = self.sensors.vertical
        found = [vertical * rings.down, -vertical * rings.outward]
        if self.sensors.senses_horizontal:
            sensed = self.sensed
            found[0] += sensed.real * rings.outward
            found[1] += sensed.real * (rings.down + rings.sideways)
            found.append(-sensed.imag * rings.sideways)
        return [_summed(one) for one in found]

    def slopes(self, rings: Ring, amounts: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """For each ring's depth, and for the four columns of the reading's own hole.

        `amounts` has one array (rings, 1, readings or 1) for each of the `curves`.
        """
        amounts = [amount.astype(np.float32) for amount in amounts]
        pole, outward, vertical = amounts[0], amounts[1], self.sensors.vertical
        by_depth = vertical * (pole * rings.down_by_depth - outward * rings.down_by_distance)
        by_distance = vertical * (
            pole * rings.down_by_distance - outward * rings.outward_by_distance
        )
        by_angle = 0.0
        if self.sensors.senses_horizontal:
            sensed, around, distance = self.sensed, amounts[2], self.distance.astype(np.float32)
            sideways = sensed.real * outward - sensed.imag * around
            by_depth += sensed.real * (
                pole * rings.down_by_distance + outward * rings.down_by_depth
            )
            by_depth += sideways * (rings.potential - rings.below * rings.down) / distance**2
            by_distance += sensed.real * (
                pole * rings.outward_by_distance + outward * rings.down_by_distance
            )
            by_distance -= (
                sideways * (2 * rings.sideways + rings.below * rings.outward / distance) / distance
            )
            radial = pole * rings.outward + outward * (rings.down + rings.sideways)
            by_angle = (sensed.imag * radial + sensed.real * around * rings.sideways).sum(axis=0)
        # The derivative for a move of the axis is the real part of this times the move.
        by_move = -(by_distance.sum(axis=0) - 1j * by_angle / self.distance) * self.outward.conj()
        along, turned = by_move * self.towards, by_move * self.axis
        descent = self.sensors.descent
        by_geometry = np.array(
            [along.real, -turned.imag, along.real * descent, -along.imag * descent]
        )
        return -_summed(by_depth), _summed(by_geometry)

    def field(self, rings: Ring, amounts: list[np.ndarray]) -> np.ndarray:
        """(3, sensors, readings) in nT, for `amounts` as in `slopes`."""
        pole, outward, around = (*amounts, np.zeros(1))[:3]
        radial = pole * rings.outward + outward * (rings.down + rings.sideways)
        horizontal = (radial - 1j * around * rings.sideways).sum(axis=0) * self.outward
        down = (pole * rings.down - outward * rings.outward).sum(axis=0)
        return np.array([horizontal.real, horizontal.imag, down])


def boundaries(
    sensors: Sensors, depths: np.ndarray, width: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Steps of 1 nT, (boundaries, readings), and their slopes for depth and for log(width)."""
    scaled = (sensors.depth - depths[:, None, None]).astype(np.float32) / width
    level, shares = np.tanh(scaled), sensors.shares / 2
    slope = (level * level - 1) * shares
    return _summed(level * shares), _summed(slope) / width, _summed(slope * scaled)


def _summed(by_sensor: np.ndarray) -> np.ndarray:
    return by_sensor[:, 0] if by_sensor.shape[1] == 1 else by_sensor[:, 0] + by_sensor[:, 1]
