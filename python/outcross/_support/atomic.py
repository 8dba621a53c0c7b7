"""Changes that Ctrl-C cannot cut in two.

Python raises `KeyboardInterrupt` only while it runs Python code. So a change to several objects is
first prepared as a list of calls to compiled functions, and these are then made in one go.
"""

import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")

Action: TypeAlias = Callable[[], object]
"""A `functools.partial` of a built-in or of a method of the core, never of a Python function."""


def perform(actions: Iterable[Action]) -> None:
    """Do all of them. Only the first may fail, or call Python, and then nothing is done."""
    list(map(operator.call, list(actions)))


def assigning(target: object, **attributes: Any) -> Action:
    return functools.partial(vars(target).update, attributes)


def appending(items: list[T], item: T) -> Action:
    return functools.partial(items.append, item)


def with_cleanup(work: Callable[[], T], cleanup: Callable[[], None]) -> T:
    """Like `try` and `finally`, but if `cleanup` is itself interrupted it is called again."""
    try:
        result = work()
        cleanup()
    except BaseException:
        cleanup()
        raise
    return result
