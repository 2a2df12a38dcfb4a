"""The sparse design matrix of a set of records, with identical records pooled into cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from tacflow.data.read_logbooks import Factor
from tacflow.numerics.arrays import Floats, Ints

YEAR = "year"


@dataclass(frozen=True)
class Design:
    """Year has a column for every level and stands for the intercept. Any other factor has none for its standard level,
    and a covariate is measured from its standard value, so a year's coefficient is its prediction at the standards."""

    matrix: sparse.csr_array  # (cells, columns)
    columns: dict[str, Ints]  # by term
    cell_of: Ints  # by record
    size: Floats  # records in each cell
    gram: Floats  # XᵀX over the records

    @classmethod
    def of(cls, factors: Sequence[Factor], covariates: dict[str, Floats], standards: dict[str, str]) -> "Design":
        """`factors` starts with the year."""
        cell_of = np.zeros(factors[0].codes.size, np.int64)
        for codes in [
            *(f.codes for f in factors),
            *(np.unique(x, return_inverse=True)[1] for x in covariates.values()),
        ]:
            _, sample, cell_of = np.unique(cell_of * (codes.max() + 1) + codes, return_index=True, return_inverse=True)
        blocks = {}
        for factor in factors:
            kept = [
                i for i, level in enumerate(factor.levels) if factor.name == YEAR or level != standards[factor.name]
            ]
            ones = (
                np.ones(sample.size),
                factor.codes[sample].astype(np.int32),
                np.arange(sample.size + 1, dtype=np.int32),
            )
            blocks[factor.name] = sparse.csr_array(ones, shape=(sample.size, len(factor.levels)))[:, kept]
        for name, values in covariates.items():
            blocks[name] = sparse.csr_array((values[sample, None] - float(standards[name])) / (values.std() or 1.0))
        ends = np.cumsum([block.shape[1] for block in blocks.values()])
        columns = {
            name: np.arange(end - block.shape[1], end) for (name, block), end in zip(blocks.items(), ends, strict=True)
        }
        matrix, size = sparse.hstack(list(blocks.values()), format="csr"), np.bincount(cell_of).astype(float)
        return cls(matrix, columns, cell_of, size, weighted_gram(matrix, matrix.T.tocsr(), size))

    @property
    def terms(self) -> list[str]:
        """Those besides year."""
        return list(self.columns)[1:]

    def means(self, values: Floats) -> Floats:
        return np.bincount(self.cell_of, values) / self.size

    def estimable(self, terms: Sequence[str]) -> Ints:
        """The columns of year and `terms`, without those that earlier terms already span."""
        kept = self.columns[YEAR]
        for term in terms:
            kept = np.r_[kept, self._independent(kept, self.columns[term])]
        return kept

    def confounds_year(self, terms: Sequence[str]) -> bool:
        """Whether some contrast between years could as well be put down to the terms."""
        years = self.columns[YEAR]
        others = np.concatenate([self.columns[term] for term in terms])
        totals = self.gram[np.ix_(years, others)].sum(axis=0)
        centred = self.gram[np.ix_(others, others)] - np.outer(totals, totals) / self.size.sum()
        return len(self.estimable(terms)) - years.size < _pivots(centred, self.gram.diagonal()[others]).size

    def _independent(self, kept: Ints, new: Ints) -> Ints:
        cross = self.gram[np.ix_(kept, new)]
        left = self.gram[np.ix_(new, new)] - cross.T @ np.linalg.solve(self.gram[np.ix_(kept, kept)], cross)
        return new[_pivots(left, self.gram.diagonal()[new])]


def weighted_gram(matrix: sparse.csr_array, transposed: sparse.csr_array, weights: Floats) -> Floats:
    scaled = sparse.csr_array(
        (transposed.data * weights[transposed.indices], transposed.indices, transposed.indptr), shape=transposed.shape
    )
    return (scaled @ matrix).toarray()


def _pivots(gram: Floats, sizes: Floats) -> Ints:
    """A largest set of independent columns, by pivoted Cholesky."""
    scale = np.sqrt(np.maximum(sizes, 1e-300))
    scaled = gram / np.outer(scale, scale)
    if not scaled.size or scaled.diagonal().max() <= 1e-9:
        return np.empty(0, np.int64)
    _, order, rank, _ = lapack.dpstrf(scaled, tol=1e-9)
    return np.sort(order[:rank] - 1).astype(np.int64)
