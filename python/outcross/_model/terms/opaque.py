"""Terms whose effects can only be found by evaluating them."""

import dataclasses
import functools

import numpy as np

from outcross import _core
from outcross._genome import bits
from outcross._model import walsh
from outcross._model.terms.term import MAX_TABLE_LOCI, Term, lowered
from outcross._support import machine, seeds
from outcross._support.types import Floats

MAX_PROBED_LOCI = 16_384


@dataclasses.dataclass(frozen=True, eq=False)
class Opaque(Term):
    num_loci: int

    def effects(self) -> Floats:
        return self._low_orders[0]

    def couplings(self) -> Floats | None:
        return self._low_orders[1]

    @functools.cached_property
    def _low_orders(self) -> tuple[Floats, Floats | None]:
        if self.num_loci > MAX_PROBED_LOCI:
            return np.full(self.num_loci, np.nan), None
        native = lowered(self.num_loci, [self])
        if self.num_loci <= MAX_TABLE_LOCI:
            return walsh.low_orders(tabulated(native, self.num_loci))
        return _mean_effects(native, self.num_loci), None


def tabulated(native: _core.Landscape, num_loci: int) -> Floats:
    """Every genotype's value, of shape (2,) * L and indexed by alleles."""
    threads = machine.resolve_threads(None)
    values = [
        native.evaluate(np.arange(rows.start, rows.stop, dtype=np.uint64)[:, None], threads)
        for rows in bits.chunks(2**num_loci, num_loci)
    ]
    return np.concatenate(values).reshape((2,) * num_loci, order="F")


def _mean_effects(native: _core.Landscape, num_loci: int) -> Floats:
    """Half the mean effect of each allele, over random backgrounds in which it is not lethal.

    Each background comes with its complement, which cancels the couplings exactly.
    """
    pairs = min(256, max(1, 2**26 // num_loci**2))
    drawn = seeds.generator(0, "backgrounds").integers(2, size=(pairs, num_loci), dtype=np.uint8)
    threads = machine.resolve_threads(None)
    total, count = np.zeros((2, num_loci))
    for background in (*drawn, *(1 - drawn)):
        packed = bits.pack(background[None])[0]
        own = native.evaluate(packed, threads)[0]
        for rows in bits.chunks(num_loci, num_loci) if np.isfinite(own) else ():
            loci = np.arange(rows.start, rows.stop)
            mutants = np.repeat(packed, len(loci), axis=0)
            mutants[np.arange(len(loci)), loci // 64] ^= bits.bit_of(loci)
            change = (native.evaluate(mutants, threads) - own) * (0.5 - background[rows])
            total[rows] += np.where(np.isfinite(change), change, 0)
            count[rows] += np.isfinite(change)
    return total / np.maximum(count, 1)
