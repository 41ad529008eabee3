"""The search: detect, fit, subtract, drop what is not needed, and look again."""

from dataclasses import dataclass, field

import numpy as np

from inversion._progress import Progress
from inversion._targets.appraisal import ROUGH_FIT, Appraisal, appraise
from inversion._targets.groups import close_pairs, turns_of_groups
from inversion._targets.noise import Noise
from inversion._targets.readings import Readings
from inversion._targets.scan import Scan
from inversion._targets.sources import anomaly
from inversion._targets.windows import fit, fit_round_holes, whitened, windows_round

_ROUNDS, _SWEEPS = 14, 3
_BATCH = 512  # windows


def least_gain(count: int) -> float:
    """A fall of chi-squared that noise alone seldom gives anywhere among `count` readings."""
    return 2 * np.log(count) + 27


@dataclass(eq=False)
class Dipole:
    source: np.ndarray  # place and moment
    appraisal: Appraisal
    is_settled: bool = False
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))  # what was subtracted there


class Search:
    """Its state is whole after every batch, so that it can be stopped."""

    def __init__(self, readings: Readings, progress: Progress, threshold: float) -> None:
        self.readings, self._progress = readings, progress
        self.level = np.array([np.median(readings.values[s]) for s in readings.spans])
        self._data = readings.values - self.level[readings.channel]
        self.predicted, self.spikes = np.zeros((2, len(readings)))
        self.dipoles: list[Dipole] = []
        self.threshold = threshold
        progress.stage("Estimating the noise")
        self.noise, self._scan = Noise(readings), Scan(readings)
        self._estimate_noise()

    @property
    def residual(self) -> np.ndarray:
        return self._data - self.predicted - self.spikes

    @property
    def sources(self) -> np.ndarray:
        return np.array([dipole.source for dipole in self.dipoles]).reshape(-1, 6)

    def run(self) -> None:
        for number in range(1, _ROUNDS + 1):
            self._progress.stage(f"Search {number}, with {len(self.dipoles)} targets so far")
            before = set(self.dipoles)
            # Targets not yet found pass for noise, so the first rounds are lenient.
            least = self.threshold * (0.6 if number <= 2 else 1)
            self._detect(least)
            self._settle(least)
            if self._progress.stopped:
                return
            is_new = number < _ROUNDS - 1 and self._estimate_noise()
            if not is_new and before == set(self.dipoles) and (number > 2 or not self.dipoles):
                break
        self._progress.stage(f"Refining {len(self.dipoles)} targets")
        self._unsettle_all()
        self._settle(self.threshold, 4 * _SWEEPS)

    def insist_on(self, places: np.ndarray) -> range:
        """Add a dipole at each place, needed or not, and say where they are in `dipoles`."""
        new = self.trials(places, moves=1)
        self.dipoles += new
        self._subtract(new)
        return range(len(self.dipoles) - len(new), len(self.dipoles))

    def finish(self) -> None:
        del self._scan  # the largest part, of no more use
        self.background = self.noise.background(self.residual)
        self._left = self.residual - self.background

    def share_left(self, dipole: Dipole) -> float:
        """The residual's share of the squared readings over the middle of a dipole's anomaly."""
        readings = self.readings
        rows = readings.round(dipole.source, readings.distance(dipole.source[None])[0], 1)
        white = self.noise.white[readings.channel[rows]]
        left, own = self._left[rows] / white, anomaly(dipole.source, readings.sensors[rows]) / white
        weight = own**2
        return float(weight @ left**2 / (weight @ (left + own) ** 2))

    def trials(self, places: np.ndarray, moves: int = 3) -> list[Dipole]:
        """A dipole fitted to the residual from each place, each as if it were the only one."""
        starts, found, again = np.pad(places, ((0, 0), (0, 3))), {}, np.arange(len(places))
        for _ in range(moves):  # one that goes far gets a window round its new place
            reach, moved = 0.7 * self.readings.distance(starts[again]), []
            fitted = self._fitted(list(starts[again, None]))
            for i, far, ((source, appraisal),) in zip(again, reach, fitted, strict=False):
                found[i] = Dipole(source, appraisal)
                if appraisal.gain > ROUGH_FIT and np.linalg.norm(source[:3] - starts[i, :3]) > far:
                    starts[i, :3] = source[:3]
                    moved.append(i)
            if not len(again := np.array(moved, int)):
                break
        return list(found.values())

    def _estimate_noise(self) -> bool:
        if is_new := self.noise.estimate(self.residual):
            self._scan.adopt(self.noise)
            self._unsettle_all()
        self.spikes = self.noise.spikes(self._data - self.predicted)
        return is_new

    def _unsettle_all(self) -> None:
        for dipole in self.dipoles:
            dipole.is_settled = False

    def _detect(self, least: float) -> None:
        gains = self._scan.gains(self.noise.filter @ self.residual)
        peaks = self._scan.peaks(gains, 0.6 * least)
        self._scan.pass_over(peaks, gains)
        new = [d for d in self.trials(self._scan.nodes[peaks]) if d.appraisal.significance > least]
        new.sort(key=lambda dipole: -dipole.appraisal.gain)
        places = np.array([dipole.source[:3] for dipole in new]).reshape(-1, 3)
        # Two starts may have reached one source.
        repeated = set(close_pairs(places, self.readings.distance(places), 1.2)[0][:, 1].tolist())
        new = [dipole for i, dipole in enumerate(new) if i not in repeated]
        self.dipoles += new
        self._subtract(new)

    def _settle(self, least: float, sweeps: int = _SWEEPS) -> None:
        """Refit the groups in which something has changed, and drop the needless one by one."""
        for _ in range(sweeps):
            places, dipoles = self.sources[:, :3], self.dipoles
            distance, moved, dropped = self.readings.distance(places), set(), set()
            for turn in turns_of_groups(places, distance):
                groups = [own for own in turn if not all(dipoles[i].is_settled for i in own)]
                fitted = self._fitted([np.array([dipoles[i].source for i in g]) for g in groups])
                for group, results in zip(groups, fitted, strict=False):
                    for i, (source, appraisal) in zip(group, results, strict=True):
                        errors = np.sqrt(np.diagonal(appraisal.covariance))
                        if (abs(source - dipoles[i].source) > errors).any():
                            moved.add(i)
                        dipoles[i].source, dipoles[i].appraisal = source, appraisal
                        dipoles[i].is_settled = True
                    weakest = min(group, key=lambda i: dipoles[i].appraisal.significance)
                    if not dipoles[weakest].appraisal.significance > least:
                        dipoles[weakest].source[3:] = 0
                        dropped.add(weakest)
                self._subtract([dipoles[i] for group in groups for i in group])
            changed = moved | dropped
            near = close_pairs(places, distance, 3)[0].tolist()
            for i in changed.union(*(pair for pair in near if changed.intersection(pair))):
                dipoles[i].is_settled = False
            self.dipoles = [dipole for i, dipole in enumerate(dipoles) if i not in dropped]
            if not changed or self._progress.stopped:
                return

    def _fitted(self, groups: list[np.ndarray]) -> list[list[tuple[np.ndarray, Appraisal]]]:
        """Refit groups of dipoles that have been subtracted. A stop cuts the list short."""
        if not groups:
            return []
        residual, everything = (self.noise.filter @ v for v in (self.residual, self.predicted))
        found: list = []
        for start in range(0, len(groups), _BATCH):
            old = groups[start : start + _BATCH]
            windows, new = windows_round(self.noise, old), list(old)
            before = [jet[..., 0].sum(axis=1) for jet in whitened(windows, old)]
            data = [residual[w.rows] + own for w, own in zip(windows, before, strict=True)]
            for size in set(map(len, old)):
                alike = [i for i, group in enumerate(old) if len(group) == size]
                starts = np.array([old[i] for i in alike])
                own = ([windows[i] for i in alike], [data[i] for i in alike], starts)
                is_lone = size == 1 and self.readings.sampling.borehole
                fitted = fit_round_holes(self.readings, *own) if is_lone else fit(*own)[0]
                for i, sources in zip(alike, fitted, strict=True):
                    new[i] = sources
            for i, jet in enumerate(whitened(windows, new)):
                after = jet[..., 0].sum(axis=1)
                whole = everything[windows[i].rows] - before[i] + after
                handicaps = self.readings.handicap(new[i])
                roughness = self.noise.roughness[windows[i].rows]
                appraisals = appraise(jet, new[i], data[i] - after, whole, handicaps, roughness)
                found.append(list(zip(new[i], appraisals, strict=True)))
            if not self._progress.advance(len(old), float(np.mean(residual**2))):
                break
        return found

    def _subtract(self, dipoles: list[Dipole]) -> None:
        """Each anomaly is tapered off where it is faint and smooth, and joins the background."""
        readings, axes = self.readings, self.readings.sampling.axes
        distances = readings.distance(np.array([d.source for d in dipoles]).reshape(-1, 6))
        for dipole, distance in zip(dipoles, distances, strict=True):
            self.predicted[dipole.rows] -= dipole.values
            if not dipole.source[3:].any():
                continue
            core = readings.within(dipole.source, 1.5 * distance)
            white = self.noise.white[readings.channel[core]]
            peak = abs(anomaly(dipole.source, readings.sensors[core]) / white).max(initial=0)
            radius = distance * max(6, 1.3 * np.cbrt(peak))
            rows = readings.within(dipole.source, radius)
            sensors = readings.sensors[rows]
            apart = np.linalg.norm(sensors[:, 0, :axes] - dipole.source[:axes], axis=1)
            inward = np.clip(2 - 2 * apart / radius, 0, 1)
            dipole.rows = rows.astype(np.int32)
            dipole.values = anomaly(dipole.source, sensors) * inward**2 * (3 - 2 * inward)
            self.predicted[rows] += dipole.values
