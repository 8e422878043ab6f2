"""Sum up the cells of a screen: each condition's mean, and the scatter about those means."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from sim.compiled import Flags, Floats, Ints
from sim.errors import InputError
from sim.learning.screens.baselines import settled_slopes
from sim.learning.screens.noise import unsteadiness, without_noise
from sim.learning.summaries.covariates import are_many, covariate_slopes
from sim.learning.summaries.summary import Summary
from sim.learning.summaries.within import Pooled, partial_scatter
from sim.samples import LEAST_ROWS
from sim.screen import Screen

# The cells are dealt into this many folds, whose differences show how steady the sums are.
_FOLDS = 10


class Moments:
    """Of columns that are the p genes and then the covariates. The first index is the fold."""

    def __init__(self, conditions: int, p: int) -> None:
        self._p, self._sizes, self._noise = p, np.zeros((_FOLDS, conditions)), np.zeros(p)
        self._origin = self._sums = self._products = np.zeros(0)

    @property
    def cells(self) -> int:
        return int(self._sizes.sum())

    def add(self, codes: Ints, columns: Floats, noise: Floats) -> None:
        if not len(codes):
            return
        if not self.cells:  # Sums about 0 would lose the variance of a large, steady value.
            self._origin, width = np.median(columns, axis=0), columns.shape[1]
            self._sums = np.zeros((*self._sizes.shape, width))
            self._products = np.zeros((_FOLDS, width, width))
        self._noise += noise
        for first, fold in enumerate(np.roll(np.arange(_FOLDS), -self.cells)):
            own, values = codes[first::_FOLDS], columns[first::_FOLDS] - self._origin
            shape = self._sizes.shape[1], len(own)
            members = csr_array((np.ones(len(own)), (own, np.arange(len(own)))), shape)
            self._sizes[fold] += members.sum(axis=1)
            self._sums[fold] += members @ values
            self._products[fold] += values.T @ values

    def summary(self, screen: Screen, targets: Flags) -> Summary:
        """`targets` is indexed [condition, gene]. Conditions with no cell left are dropped."""
        if self.cells < LEAST_ROWS:
            raise InputError(f"only {self.cells} cells can be used, and {LEAST_ROWS} are needed")
        p, all_sizes, sums = self._p, self._sizes.sum(axis=0), self._sums.sum(axis=0)
        products, kept = self._products.sum(axis=0), all_sizes > 0
        sizes, targets, is_control = all_sizes[kept], targets[kept], screen.is_control[kept]
        mean, levels = sums.sum(axis=0) / self.cells, sums / all_sizes.clip(1)[:, None]
        variance = products.diagonal() / self.cells - mean**2
        unit = np.sqrt(np.where(variance > 1e-20, variance, 1.0))
        within = (products - sums.T @ levels) / unit / unit[:, None]
        means = (levels[kept] - mean) / unit
        slopes, is_confounded = covariate_slopes(targets, is_control, means, within[p:])
        scatter, spent = partial_scatter(within, p)
        freedom = max(self.cells - len(sizes) - spent, 1)
        folds = self._folds(levels, unit, slopes)
        strays = np.array([(part - share * scatter).astype(np.float32) for share, part in folds])
        unsteady = unsteadiness(scatter, strays, freedom)
        noise = self._noise / unit[:p] ** 2 * freedom / self.cells
        clear, clarity = without_noise(scatter, noise, unsteady, freedom)
        variances = scatter.diagonal().clip(0) / freedom
        if are_many(is_control, means[:, p:]):
            errors = np.sqrt(variances / sizes[:, None])
            slopes = settled_slopes(slopes, means, within[p:], sizes, errors, targets)
        return Summary(
            names=tuple(np.array(screen.conditions, object)[kept]),
            sizes=sizes,
            targets=targets,
            clamped=np.zeros_like(targets),
            means=means[:, :p] - means[:, p:] @ slopes,
            squares=np.outer(sizes - 1, variances),
            within=Pooled(clear, spent, strays),
            is_control=is_control,
            centre=(self._origin + mean)[:p],
            unit=unit[:p],
            is_confounded=is_confounded,
            clarity=clarity,
        )

    def _folds(
        self, levels: Floats, unit: Floats, slopes: Floats
    ) -> Iterator[tuple[float, Floats]]:
        """Each fold's share of the cells, and its scatter about the means and the covariates."""
        p = self._p
        for sizes, sums, products in zip(self._sizes, self._sums, self._products, strict=True):
            cross = (sums - sizes[:, None] * levels / 2).T @ levels
            within = (products - cross - cross.T) / unit / unit[:, None]
            left = within[:, :p] - within[:, p:] @ slopes
            yield sizes.sum() / self.cells, left[:p] - slopes.T @ left[p:]
