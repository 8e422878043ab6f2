"""Reduce a table to the means of its conditions and the scatter within them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.linalg import pinv

from sim.compiled import Flags, Floats, Ints
from sim.samples import Groups, Samples


@dataclass(frozen=True, eq=False)
class Summary:
    """Values are measured from `centre` in units of `unit`: each node's own, where unperturbed."""

    names: tuple[str, ...]  # Of the conditions.
    codes: Ints  # Each row's condition.
    sizes: Floats
    targets: Flags  # [condition, node], as are the next two.
    clamped: Flags  # Targets that were set to one value.
    means: Floats
    within: Floats  # [row, node]: about the mean of the row's condition.
    covariates: Floats  # Likewise.
    is_control: Flags
    centre: Floats
    unit: Floats
    is_confounded: bool  # Some covariate changes only with the experiments, and was not removed.

    @classmethod
    def of(cls, samples: Samples, left_out: Flags | None = None) -> "Summary":
        groups, kept = samples.groups, slice(None) if left_out is None else ~left_out
        codes, free, values = groups.codes[kept], ~samples.perturbed[kept], samples.values[kept]
        sizes, largest = np.bincount(codes).astype(np.float64), np.abs(values).max(axis=0)
        clamped, values = _clamped(values, codes, groups.targets), values / largest
        centre, unit = values.mean(axis=0, where=free), values.std(axis=0, where=free)
        means, within = _split((values - centre) / unit, codes, sizes)
        levels, covariates = _split(_standardised(samples.covariates[kept]), codes, sizes)
        is_confounded = False
        if covariates.size:
            slopes, is_confounded = _slopes(groups, levels, covariates, means, within)
            means, within = means - levels @ slopes, within - covariates @ slopes
        return cls(
            *(groups.names, codes, sizes, groups.targets, clamped, means, within, covariates),
            *(groups.is_control, centre * largest, unit * largest, is_confounded),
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
        """Each node's mean in the baseline, or else its median over conditions that spare it."""
        if self.baseline is not None:
            return self.means[self.baseline]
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
        at_rest = self.sizes.sum() if self.baseline is None else self.sizes[self.baseline]
        return np.sqrt(1 / self.sizes + 1 / at_rest)

    @cached_property
    def pushes(self) -> Floats:
        """Like `shifts`, but doses that differ within a condition add to the size."""
        variances = _means(self.within**2, self.codes, self.sizes) / self.spread**2
        return np.copysign(np.sqrt(self.shifts**2 + np.maximum(variances - 3, 0)), self.shifts)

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


def _clamped(values: Floats, codes: Ints, targets: Flags) -> Flags:
    """Targets with one value in all rows of their condition, which some other row must share."""
    order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
    low, high = (
        own.reduceat(values[order], sizes.cumsum() - sizes) for own in (np.minimum, np.maximum)
    )
    is_constant = targets & (low == high)
    seen, counts = np.unique(low[is_constant], return_counts=True)
    return is_constant & ((sizes > 1)[:, None] | np.isin(low, seen[counts > 1]))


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
    groups: Groups, levels: Floats, covariates: Floats, means: Floats, within: Floats
) -> tuple[Floats, bool]:
    """Each node's slopes on the covariates, and whether some could not be found.

    They come from within conditions and from the controls. The means of experiments would have
    their own effects adjusted away, so they count little, and only where there are many.
    """
    are_many = (~groups.is_control).sum() >= 5 * (np.linalg.matrix_rank(levels) + 1)
    weights = np.where(groups.is_control, 1.0, 1e-3 * are_many)
    basis, reduced = np.linalg.qr(covariates)
    inside, slopes = basis.T @ within, np.zeros((levels.shape[1], means.shape[1]))

    def design(weights: Floats) -> Floats:
        centred = levels - weights @ levels / max(weights.sum(), 1e-300)
        return np.vstack([reduced, np.sqrt(weights)[:, None] * centred])

    for node, is_aimed in enumerate(groups.targets.T):
        own = weights * ~is_aimed
        wanted = np.concatenate([inside[:, node], np.sqrt(own) * means[:, node]])
        slopes[:, node] = pinv(design(own), atol=1e-6) @ wanted
    found, every = (np.linalg.matrix_rank(design(own), 1e-6) for own in (weights, 1 + weights))
    return slopes, bool(found < every)


def _partial(scatter: Floats, p: int) -> tuple[Floats, int]:
    """The scatter of the first p columns given the others, and the rank of those."""
    sizes, directions = np.linalg.eigh(scatter[p:, p:])
    kept = sizes > 1e-8
    shared = scatter[:p, p:] @ directions[:, kept] / np.sqrt(sizes[kept])
    return scatter[:p, :p] - shared @ shared.T, int(kept.sum())
