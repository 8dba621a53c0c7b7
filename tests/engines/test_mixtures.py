"""Any mixture of features has one result, for any threads, path, storage, recording and saving.

`OUTCROSS_MIXTURES=2000 pytest tests/engines/test_mixtures.py` tries more of them.
"""

import os

from hypothesis import given, settings

from support.mixtures import Way, mixtures, outcome, ways


@settings(max_examples=int(os.environ.get("OUTCROSS_MIXTURES", 120)))
@given(mixture=mixtures(), way=ways)
def test_a_mixture_has_one_result(tmp_path, mixture, way):
    assert outcome(mixture, way, tmp_path) == outcome(mixture, Way(), tmp_path)
