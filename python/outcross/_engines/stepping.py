"""Evolving an engine under a schedule, for runs, replays and the infinite population alike."""

from outcross._engines.engine import Engine, Onlookers
from outcross._model.timeline import Timeline
from outcross._support import atomic

NOBODY = Onlookers()


def advance(engine: Engine, timeline: Timeline, most: int, onlookers: Onlookers = NOBODY) -> None:
    """Make the changes that are due, then evolve as `Engine.advance` does, up to the next change.

    A change belongs to the step from its generation to the next. So if that step fails or is
    interrupted, the change is taken back, and it is made again when the step is.
    """
    start, before = engine.generation, engine.settings
    assignments, wait = timeline.due(start)
    kept = timeline.kept(len(before.demes))
    try:
        if assignments:
            atomic.perform(engine.prepare_settings(before.changed(assignments)))
        if kept:
            engine.dilute_next_parents(kept)
        engine.advance(min(most, wait), onlookers)
    except BaseException:
        if kept:
            engine.dilute_next_parents([])
        if engine.generation == start and engine.settings is not before:
            atomic.perform(engine.prepare_settings(before))
        raise
