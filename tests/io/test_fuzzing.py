import random

import pytest

from support import fuzzing


@pytest.mark.parametrize("target", fuzzing.TARGETS)
def test_damaged_input_is_read_or_refused_clearly(target, tmp_path):
    rng = random.Random(1)
    accepted = [
        fuzzing.attempt(target, rng, tmp_path / "input")
        for _ in range(40 if target in fuzzing.SLOW else 600)
    ]
    assert sum(accepted) < len(accepted)
    sound = fuzzing.TARGETS[target][1]
    assert fuzzing.accepts(target, sound, tmp_path / "input") if sound else any(accepted)
