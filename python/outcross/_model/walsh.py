"""The Walsh–Hadamard expansion of a table, F(g) = Σ_A w_A Π_{i∈A} s_i."""

import numpy as np

from outcross._support.types import Alleles, Floats


def coefficients(table: Floats) -> Floats:
    """w_A, in a table of the same shape whose index is 1 at the loci in A."""
    result = np.array(table, dtype=np.float64, order="C")
    for locus in range(table.ndim):
        halves = result.reshape(2**locus, 2, -1)
        halves[:, 1] -= halves[:, 0]
        halves[:, 1] /= 2
        halves[:, 0] += halves[:, 1]
    return result


def orders(num_loci: int) -> Alleles:
    """|A|, for each entry of the table of coefficients."""
    result = np.zeros((), dtype=np.uint8)
    for _ in range(num_loci):
        result = np.add.outer(result, np.array([0, 1], dtype=np.uint8))
    return result


def low_orders(table: Floats) -> tuple[Floats, Floats]:
    """f_i and f_ij. Lethal genotypes count as the least fit viable one."""
    lowest = np.min(table, where=np.isfinite(table), initial=table.max())
    flat = coefficients(np.maximum(table, lowest if np.isfinite(lowest) else 0)).ravel()
    bits = 1 << np.arange(table.ndim)[::-1]
    pairs = flat[np.bitwise_or.outer(bits, bits)]
    np.fill_diagonal(pairs, 0)
    return flat[bits], pairs


def fit(table: Floats) -> Floats:
    """The least-squares fit of terms up to pairs to the finite entries, for every genotype.

    A product of two terms is the term of their symmetric difference, so one transform of the
    pattern of known entries gives the whole normal matrix.
    """
    known = np.isfinite(table)
    overlaps = coefficients(known.astype(np.float64)).ravel()
    projections = coefficients(np.where(known, table, 0)).ravel()
    for highest in (2, 1):
        terms = np.flatnonzero(orders(table.ndim) <= highest)
        normal = overlaps[np.bitwise_xor.outer(terms, terms)]
        if np.linalg.matrix_rank(normal, hermitian=True) == len(terms):
            result = np.zeros(table.size)
            result[terms] = np.linalg.solve(normal, projections[terms])
            for locus in range(table.ndim):  # The inverse of `coefficients`
                halves = result.reshape(2**locus, 2, -1)
                halves[:, 0] -= halves[:, 1]
                halves[:, 1] = halves[:, 0] + 2 * halves[:, 1]
            return result.reshape(table.shape)
    raise ValueError("too few viable genotypes are given to fit even the additive effects")
