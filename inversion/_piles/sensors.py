"""The sensors of all the channels, side by side."""

from collections.abc import Callable, Sequence

import numpy as np

from inversion._piles.logs import Channel


class Sensors:
    """Where the readings were taken, and what they sense. A lone sensor has an idle partner.

    Arrays are (sensors, readings). `gather` joins the channels' arrays along their last axis.
    """

    def __init__(self, channels: Sequence[Channel], tops: np.ndarray, gather: Callable) -> None:
        count = max(len(channel.sensors) for channel in channels)
        tables = []
        for channel in channels:
            offsets = channel.places - tops[channel.hole, :, None, None]
            weights = channel.read(np.zeros(offsets.shape))[1]
            holes = np.full((1, *channel.shares.shape), channel.hole)
            table = np.concatenate([holes, channel.places[2:], offsets, weights, [channel.shares]])
            if table.shape[1] < count:
                table = np.repeat(table, 2, axis=1)
                table[5:, 1] = 0
            tables.append(table)
        table = gather(tables)
        self.hole, self.depth = np.rint(table[0, 0]).astype(int), table[1]
        # Horizontal vectors are north + i east.
        self.aside, self.descent = table[2] + 1j * table[3], table[4]
        self.horizontal = table[5] + 1j * table[6]
        # Single precision is ample for curves, and twice as quick.
        self.vertical, self.shares = table[7:].astype(np.float32)
        self.senses_horizontal = bool(abs(self.horizontal).max() > 1e-9)
        self.senses_azimuth = self.senses_horizontal or bool(abs(self.aside).max() > 0.01)
