"""Arrays as sets, without NumPy's hash table."""

import ast
from pathlib import Path

import numpy as np
import pytest

import outcross as oc
from outcross._support import sets

PACKAGE = Path(oc.__file__).parent
MAIN_THREAD_ONLY = {"plot", "_cli", "_paper"}
HASHING = {"unique", "unique_values", "isin", "union1d", "intersect1d", "setdiff1d", "setxor1d"}
SORTING = {"return_counts", "return_index", "return_inverse", "axis", "assume_unique"}
WHOLE_TYPES = [np.int8, np.uint8, np.uint32, np.int64]


@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.uint64, np.float64])
@pytest.mark.parametrize("shape", [(0,), (1,), (200,), (30, 4)])
@pytest.mark.parametrize("count", [0, 1, 40])
def test_sets_agree_with_numpys(dtype, shape, count):
    rng = np.random.default_rng(1)
    values = rng.integers(0, 100, shape).astype(dtype)
    members = rng.integers(20, 80, count).astype(dtype)
    np.testing.assert_array_equal(sets.distinct(values), np.unique(values), strict=True)
    expected = np.isin(values, members)
    np.testing.assert_array_equal(sets.among(values, members), expected, strict=True)


@pytest.mark.parametrize("dtype", [np.int8, np.int64])
def test_members_may_lie_too_far_apart_for_a_table(dtype):
    members = np.array([np.iinfo(dtype).max, np.iinfo(dtype).min], dtype)
    values = np.tile(np.array([0, *members], dtype), 100)
    assert sets.among(values, members).tolist() == [False, True, True] * 100


@pytest.mark.parametrize("value_type", WHOLE_TYPES)
@pytest.mark.parametrize("member_type", WHOLE_TYPES)
@pytest.mark.parametrize("members", [[-100, 3, 100], [5, 200], [300, 400], [-300, -5]])
def test_values_and_members_may_differ_in_type(value_type, member_type, members):
    values = np.arange(-500, 500).astype(value_type)
    members = np.array(members).astype(member_type)
    expected = [value in members.tolist() for value in values.tolist()]
    assert sets.among(values, members).tolist() == expected


def hashing_calls(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func).removeprefix("np.") in HASHING:
            options = {option.arg: ast.unparse(option.value) for option in node.keywords}
            if not SORTING & options.keys() and options.get("kind") != "'table'":
                yield ast.unparse(node)


def test_nothing_that_a_thread_may_run_calls_numpys_hash_table():
    """The crash that this prevents is too rare for a test of exits to be sure of seeing it."""
    assert list(hashing_calls("np.unique(a); np.unique(b, return_counts=True)")) == ["np.unique(a)"]
    assert [
        f"{path.relative_to(PACKAGE)}: {call}"
        for path in PACKAGE.rglob("*.py")
        if path.relative_to(PACKAGE).parts[0] not in MAIN_THREAD_ONLY
        for call in hashing_calls(path.read_text(encoding="utf-8"))
    ] == []
