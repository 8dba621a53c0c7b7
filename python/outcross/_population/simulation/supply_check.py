"""A watch on whether a genome in base pairs is running out of loci that can still mutate."""

from outcross._engines.engine import Engine
from outcross._model import supply as supplies
from outcross._model.genome import Genome, contents_of
from outcross._support import errors


class SupplyCheck:
    """It counts alleles ever more rarely, so that it costs a long run next to nothing."""

    def __init__(self, genome: Genome, generation: int) -> None:
        self._supply = contents_of(genome).supply
        self._is_watching = bool(self._supply.rates.any())
        self._checked = generation

    def run_if_due(self, engine: Engine) -> None:
        if engine.generation >= self._checked + max(32, self._checked // 8):
            self.run(engine)

    def run(self, engine: Engine) -> None:
        self._checked = engine.generation
        if not self._is_watching or engine.is_extinct:
            return
        lost = supplies.lost_shares(self._supply, engine.tally().frequencies())
        if lost.max() > supplies.MOST_LOST:
            self._is_watching = False  # One warning is enough.
            errors.warn(
                f"in generation {engine.generation:,}, {lost.max():.1%} of the mutations of"
                f" selected[{lost.argmax()}] fall on copies that have them already, and so are"
                " lost. Give the Genome a larger size or more generations, for more loci; or, if"
                " it has ten million, fewer selected bases"
            )
