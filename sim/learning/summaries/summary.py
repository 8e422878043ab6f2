"""Reduce a table to the means of its conditions and the scatter within them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from sim.compiled import Flags, Floats, Ints
from sim.learning.summaries.covariates import covariate_slopes, standardised
from sim.learning.summaries.within import Pooled, Rows
from sim.samples import Samples, groups_of


@dataclass(frozen=True, eq=False)
class Summary:
    """Values are measured from `centre` in units of `unit`: each node's own, where unperturbed."""

    names: tuple[str, ...]  # Of the conditions.
    sizes: Floats
    targets: Flags  # [condition, node], as are the next three.
    clamped: Flags  # Targets that were set to one value.
    means: Floats
    squares: Floats  # Summed about those means.
    within: Rows | Pooled
    is_control: Flags
    centre: Floats
    unit: Floats
    is_confounded: bool  # Some covariate changes only with the experiments, and was not removed.
    # Where counting noise was taken out of the scatter: the least share of a variance that stayed.
    clarity: float = 1.0
    zero: Floats | None = None  # In a screen: the value of a gene that is not expressed at all.

    @classmethod
    def of(cls, samples: Samples, left_out: Flags | None = None) -> "Summary":
        groups, kept = groups_of(samples), slice(None) if left_out is None else ~left_out
        codes, free, values = groups.codes[kept], ~samples.perturbed[kept], samples.values[kept]
        sizes, largest = np.bincount(codes).astype(np.float64), np.abs(values).max(axis=0)
        clamped, values = _clamped(values, codes, groups.targets), values / largest
        centre, unit = values.mean(axis=0, where=free), values.std(axis=0, where=free)
        p = len(unit)
        columns = np.column_stack(
            [(values - centre) / unit, standardised(samples.covariates[kept])]
        )
        means = _means(columns, codes, sizes)
        columns -= means[codes]
        products = columns[:, p:].T @ columns
        slopes, is_confounded = covariate_slopes(groups.targets, groups.is_control, means, products)
        columns[:, :p] -= columns[:, p:] @ slopes
        return cls(
            names=groups.names,
            sizes=sizes,
            targets=groups.targets,
            clamped=clamped,
            means=means[:, :p] - means[:, p:] @ slopes,
            squares=_means(columns[:, :p] ** 2, codes, sizes) * sizes[:, None],
            within=Rows(columns, codes, p),
            is_control=groups.is_control,
            centre=centre * largest,
            unit=unit * largest,
            is_confounded=is_confounded,
        )

    @property
    def is_screen(self) -> bool:
        """Whether the values are levels of expression in single cells."""
        return self.zero is not None

    @property
    def is_pooled(self) -> bool:
        """A target's rows then cannot be left out of its own fit, so it keeps its causes."""
        return isinstance(self.within, Pooled)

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
        squares = self.squares.sum(axis=0, where=counted)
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
        variances = self.squares / self.sizes[:, None] / self.spread**2
        return np.copysign(np.sqrt(self.shifts**2 + np.maximum(variances - 3, 0)), self.shifts)

    def only(self, kept: Flags) -> "Summary":
        """The same for some of the conditions, in the same units."""
        arrays = ("sizes", "targets", "clamped", "means", "squares", "is_control")
        return replace(
            self,
            names=tuple(compress(self.names, kept)),
            within=self.within.only(kept),
            **{name: getattr(self, name)[kept] for name in arrays},
        )

    def scatter(self, left_out: Flags | None = None) -> tuple[Floats, float]:
        """The sums of products within all other conditions, and their degrees of freedom."""
        if left_out is None or self.is_pooled:
            left_out = np.zeros(len(self.sizes), np.bool_)
        scatter, spent = self.within.scatter(left_out)
        return scatter, max(float((self.sizes - 1)[~left_out].sum()) - spent, 0.0)

    def scatters(self, left_out: Flags) -> Iterator[tuple[Ints, Floats, float]]:
        """Nodes that leave out the same [condition, node], with the `scatter` that they share."""
        left_out = left_out & (self.sizes > 1)[:, None] & (not self.is_pooled)
        patterns, pattern_of = np.unique(left_out.T, axis=0, return_inverse=True)
        for number, pattern in enumerate(patterns):
            yield np.flatnonzero(pattern_of == number), *self.scatter(pattern)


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
