"""Notices a fitness function whose values change.

A clone keeps its fitness for as long as it lives, and only new genotypes are evaluated. So a
function that reads changing state gives wrong dynamics, with nothing to show for it. To catch that,
a few clones are evaluated again now and then. This changes nothing in the population.
"""

import numpy as np

from outcross._engines.engine import Engine
from outcross._model import landscape as landscapes
from outcross._support import checks, errors, sets

_FIRST_WAIT = 4
_LONGEST_WAIT = 31
"""Waits grow by one up to this prime, so that no regular cycle of the state escapes the check."""
_ROWS = 4


class FunctionCheck:
    def __init__(self, generation: int) -> None:
        self._next = generation + _FIRST_WAIT
        self._checks = 0

    def run_if_due(self, engine: Engine) -> int:
        """Returns the generations until the next check."""
        if engine.generation >= self._next:
            self._checks += 1
            self._next = engine.generation + min(self._checks, _LONGEST_WAIT)
            self._check(engine)
        return self._next - engine.generation

    def _check(self, engine: Engine) -> None:
        """Demes take turns."""
        demes = engine.settings.demes
        candidates = [
            index
            for index, deme in enumerate(demes)
            if landscapes.calls_users_code(deme.landscape) and engine.census(index)
        ]
        if not candidates:
            return
        deme = candidates[self._checks % len(candidates)]
        count = len(engine.counts(deme))
        # The first rows are the oldest clones. Others are taken at even steps.
        chosen = np.r_[np.arange(min(count, _ROWS)), np.linspace(0, count - 1, _ROWS)]
        rows = engine.rows_at(deme, sets.distinct(chosen.astype(np.int64)))
        now = landscapes.lowered(demes[deme].landscape, rows.ploidy).evaluate(
            rows.genotypes.raw(), 1
        )
        held = np.asarray(rows.fitness)
        # A function that computes in single precision may round differently in another batch.
        for row in np.flatnonzero(~np.isclose(now, held, rtol=1e-4, atol=1e-6))[:1]:
            self._next = 4 * checks.MAX_GENERATIONS  # One warning is enough.
            errors.warn(
                f"the fitness function gives {now[row]:.6g} in generation {engine.generation:,} for"
                f" a genotype to which it gave {held[row]:.6g} before. Living clones keep their old"
                " fitness, so these dynamics are wrong: a fitness function must depend on the"
                " genotype alone. For fitness that depends on the time or on the population, give"
                " feedback=function. To change it once, assign a new landscape, or use a schedule"
            )
