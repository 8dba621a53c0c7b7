"""The inverse M of A + γI, where A = WᵀW and W comes in blocks of rows."""

from collections.abc import Iterable

import numpy as np

from outcross._support import machine
from outcross._support.types import Floats

_COLUMNS_AT_A_TIME = 1024
_ADVICE = "fit fewer loci, or take a sample of the genomes"


class Inverse:
    """It holds M itself or, if W has fewer rows than columns, a matrix V with the shape of W.

    With WWᵀ + γI = TTᵀ and V = T⁻¹W, Woodbury's identity gives M = (I − VᵀV)/γ. So the work grows
    only in proportion to the larger side of W.
    """

    def __init__(self, blocks: Iterable[Floats], rows: int, columns: int, ridge: float) -> None:
        self._ridge, self._is_wide = ridge, rows < columns
        smaller = min(rows, columns)
        what = f"fitting {columns:,} coefficients to {rows:,} genotypes"
        machine.require_memory(8 * smaller * (columns + 4 * smaller), what, _ADVICE)
        if self._is_wide:
            self._matrix = _whitened(_stacked(blocks, rows, columns), ridge)
            self.diagonal: Floats = (1 - np.einsum("ij,ij->j", self._matrix, self._matrix)) / ridge
        else:
            total = ridge * np.eye(columns)
            for block in blocks:
                total += block.T @ block
            self._matrix = np.asarray(np.linalg.inv(total))
            self.diagonal = self._matrix.diagonal().copy()

    def applied_to(self, rows: Floats) -> Floats:
        """M times a vector, or times each of the rows."""
        if self._is_wide:
            return (rows - rows @ self._matrix.T @ self._matrix) / self._ridge
        return rows @ self._matrix


def _stacked(blocks: Iterable[Floats], rows: int, columns: int) -> Floats:
    """Unlike `np.vstack`, it never holds the blocks and their copy at once."""
    matrix, start = np.empty((rows, columns)), 0
    for block in blocks:
        matrix[start : start + len(block)] = block
        start += len(block)
    return matrix


def _whitened(matrix: Floats, ridge: float) -> Floats:
    """Turns W into V, in place."""
    gram = matrix @ matrix.T
    gram[np.diag_indices_from(gram)] += ridge
    inverse_root = np.linalg.inv(np.linalg.cholesky(gram))
    for start in range(0, matrix.shape[1], _COLUMNS_AT_A_TIME):
        part = matrix[:, start : start + _COLUMNS_AT_A_TIME]
        part[:] = inverse_root @ part
    return matrix
