"""Reduce a table to the means of its conditions and the scatter within them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.samples import Samples


@dataclass(frozen=True, eq=False)
class Summary:
    """Values are measured from `centre` in units of `unit`: each node's own, where unperturbed."""

    names: tuple[str, ...]  # Of the conditions.
    codes: Ints  # Each row's condition.
    sizes: Floats
    targets: Flags  # [condition, node], as are the next two.
    clamped: Flags  # Targets that have one value in all of several rows.
    means: Floats
    within: Floats  # [row, node]: about the mean of the row's condition.
    covariates: Floats  # Likewise.
    is_control: Flags
    centre: Floats
    unit: Floats

    @classmethod
    def of(cls, samples: Samples) -> "Summary":
        groups, free = samples.groups, ~samples.perturbed
        codes, sizes = groups.codes, np.bincount(groups.codes).astype(np.float64)
        largest = np.abs(samples.values).max(axis=0)  # So that squares stay finite.
        values = samples.values / largest
        centre, unit = values.mean(axis=0, where=free), values.std(axis=0, where=free)
        means, within = _split((values - centre) / unit, codes, sizes)
        is_still = _means(within**2, codes, sizes) < 1e-12
        clamped = groups.targets & is_still & (sizes > 1)[:, None]
        levels, covariates = _split(_standardised(samples.covariates), codes, sizes)
        if covariates.size:
            slopes = _slopes(groups.targets, sizes, levels, covariates, means, within)
            means, within = means - levels @ slopes, within - covariates @ slopes
        return cls(
            *(groups.names, codes, sizes, groups.targets, clamped, means, within, covariates),
            *(groups.is_control, centre * largest, unit * largest),
        )

    @cached_property
    def baseline(self) -> int | None:
        """The largest control, against which other conditions are measured."""
        return int((self.sizes * self.is_control).argmax()) if self.is_control.any() else None

    @property
    def was_target(self) -> Flags:
        """The nodes that some condition was aimed at."""
        return np.asarray(self.targets.any(axis=0))

    @property
    def is_unknown(self) -> Flags:
        """The conditions whose target is unknown or unmeasured."""
        return ~self.is_control & ~self.targets.any(axis=1)

    @property
    def freedom(self) -> float:
        """The degrees of freedom within conditions."""
        return float((self.sizes - 1).sum())

    @property
    def has_replicates(self) -> bool:
        """Only the scatter within conditions can tell a side effect from an arc of the target."""
        return self.freedom >= len(self.sizes)

    @cached_property
    def resting(self) -> Floats:
        """Each node's mean in the controls, or else its median over conditions that spare it."""
        if self.is_control.any():
            return np.average(self.means, axis=0, weights=self.sizes * self.is_control)
        return np.nanmedian(np.where(self.targets, np.nan, self.means), axis=0)

    @cached_property
    def spread(self) -> Floats:
        """Each node's standard deviation at rest, which is the unit of shifts that users see."""
        resting = self.is_control if (self.sizes - 1) @ self.is_control >= 20 else self.sizes > 1
        counted = resting[:, None] & ~self.targets
        freedom = (self.sizes - 1) @ counted
        squares = (self.within**2).sum(axis=0, where=counted[self.codes])
        return np.where((freedom >= 9) & (squares > 1e-9), np.sqrt(squares / freedom.clip(1)), 1.0)

    @cached_property
    def shifts(self) -> Floats:
        """[condition, node]: how far the node is from rest, in its standard deviations."""
        return (self.means - self.resting) / self.spread

    @cached_property
    def shift_errors(self) -> Floats:
        """The standard error of each condition's shifts."""
        return np.sqrt(1 / self.sizes + 1 / (self.sizes @ self.is_control or self.sizes.sum()))

    def only(self, kept: Flags) -> "Summary":
        """The same for some of the conditions, in the same units."""
        rows = kept[self.codes]
        return replace(
            self,
            names=tuple(compress(self.names, kept)),
            codes=(kept.cumsum() - 1)[self.codes[rows]],
            sizes=self.sizes[kept],
            targets=self.targets[kept],
            clamped=self.clamped[kept],
            means=self.means[kept],
            within=self.within[rows],
            covariates=self.covariates[rows],
            is_control=self.is_control[kept],
        )

    def scatter(self, left_out: Flags) -> tuple[Floats, float]:
        """The sums of products within all other conditions, and their degrees of freedom."""
        part = self._columns[left_out[self.codes]]
        scatter, spent = _partial(self._products - part.T @ part, len(self.unit))
        return scatter, max(float((self.sizes - 1)[~left_out].sum()) - spent, 0.0)

    @cached_property
    def _columns(self) -> Floats:
        return np.column_stack([self.within, self.covariates])

    @cached_property
    def _products(self) -> Floats:
        return self._columns.T @ self._columns


def _means(values: Floats, codes: Ints, sizes: Floats) -> Floats:
    starts = (np.cumsum(sizes) - sizes).astype(np.int64)
    return np.add.reduceat(values[np.argsort(codes, kind="stable")], starts) / sizes[:, None]


def _split(values: Floats, codes: Ints, sizes: Floats) -> tuple[Floats, Floats]:
    means = _means(values, codes, sizes)
    return means, values - means[codes]


def _standardised(covariates: Floats) -> Floats:
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    varying = varying / np.abs(varying).max(axis=0, initial=0)
    return (varying - varying.mean(axis=0)) / varying.std(axis=0)


def _slopes(
    targets: Flags, sizes: Floats, levels: Floats, covariates: Floats, means: Floats, within: Floats
) -> Floats:
    """Each node's slopes on the covariates.

    The means of conditions with targets count little, or their effects would be adjusted away.
    They still decide for a covariate that varies nowhere else.
    """
    weights = np.where(targets.any(axis=1), 1e-3, 1.0)
    roots = np.sqrt(weights)[:, None]
    design = np.vstack([covariates, roots * (levels - weights @ levels / weights.sum())])
    return np.linalg.lstsq(design, np.vstack([within, roots * means]), rcond=1e-8)[0]


def _partial(scatter: Floats, p: int) -> tuple[Floats, int]:
    """The scatter of the first p columns given the others, and the rank of those."""
    sizes, directions = np.linalg.eigh(scatter[p:, p:])
    kept = sizes > 1e-8
    shared = scatter[:p, p:] @ directions[:, kept] / np.sqrt(sizes[kept])
    return scatter[:p, :p] - shared @ shared.T, int(kept.sum())
