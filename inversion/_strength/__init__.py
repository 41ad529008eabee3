"""Source strength from measured data: a level map, and the sources that its peaks point to."""

from inversion._strength.location import Source
from inversion._strength.mapping import locate_sources, source_strength
from inversion._strength.result import StrengthMap

__all__ = ["Source", "StrengthMap", "locate_sources", "source_strength"]
