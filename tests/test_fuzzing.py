import random

import pytest

from support import fuzzing


@pytest.mark.parametrize("target", fuzzing.TARGETS)
def test_damaged_input_is_read_or_refused_clearly(target, tmp_path):
    if target == "vcf":
        pytest.importorskip("cyvcf2")
    rng = random.Random(1)
    accepted = [fuzzing.attempt(target, rng, tmp_path / "input") for _ in range(1500)]
    assert 0 < sum(accepted) < len(accepted)
