"""A digest of a Python function that changes when its results might, and is stable otherwise."""

import ast
import linecache
import sys
import types
from typing import Any, NamedTuple

from outcross._support import documents, errors
from outcross._sweep.describing import Describer, ReleasedDescriber, ReleasedSelectionDescriber
from outcross._sweep.first_fingerprint import FirstDescriber


class Fingerprint(NamedTuple):
    python: str
    compiled: str
    """With code as bytecode: what really runs, but it differs between versions of Python."""
    written: str | None
    """With code as its syntax tree; None if some source is not to be had."""


class Comparison:
    """Whether a function is the one that a stored sweep ran."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self.compiled = Describer(function, bytecode)
        self.fingerprint = self._fingerprint(self.compiled)

    def _fingerprint(self, compiled: Describer) -> Fingerprint:
        try:
            written = type(compiled)(self._function, _Sources())(self._function)
        except LookupError:
            written = None
        return Fingerprint(str(sys.implementation.cache_tag), compiled(self._function), written)

    def objection(self, stored: Any) -> str | None:
        """Why it cannot count as the same, if it cannot."""
        if isinstance(stored, str):
            return self._objection_to_format_1(stored)
        old = Fingerprint(**stored)
        if objection := self._objection(self.fingerprint, old):
            for kind in (ReleasedDescriber, ReleasedSelectionDescriber):
                if not self._objection(self._fingerprint(kind(self._function, bytecode)), old):
                    return None
        return objection

    def _objection(self, own: Fingerprint, old: Fingerprint) -> str | None:
        if own.python == old.python:
            same = own.compiled == old.compiled
        elif own.written is None or old.written is None:
            return (
                f"the function was run by {old.python}, and without its source it cannot be"
                " compared"
            )
        else:
            same = own.written == old.written
        if same and self.compiled.incomparable:
            return f"the function uses a {self.compiled.incomparable[0]}, which cannot be compared"
        return None if same else "these have changed: function, or something that it uses"

    def _objection_to_format_1(self, stored: str) -> str | None:
        describer = FirstDescriber(self._function)
        if documents.digest(describer.describe(self._function)) != stored:
            return "these have changed: function, something that it uses, or the version of Python"
        if describer.unseen:
            errors.warn(
                f"the stored sweep is from outcross 0.1, which kept no record of the function's"
                f" {describer.unseen[0]}. If that has changed since, delete the stored results"
            )
        return None


def bytecode(code: types.CodeType) -> Any:
    constants = [
        bytecode(item) if isinstance(item, types.CodeType) else _constant(item)
        for item in code.co_consts
    ]
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [code.co_code.hex(), code.co_exceptiontable.hex(), constants, code.co_names, arguments]


def _constant(value: Any) -> Any:
    return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)


class _Sources:
    """The syntax tree of a function, from a file or a notebook's cell that still holds it."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[ast.AST, list[Any]]] = {}

    def __call__(self, code: types.CodeType) -> Any:
        tree, compiled = self._parsed(code.co_filename)
        nodes = [
            node
            for node in ast.walk(tree)
            if isinstance(node, ast.FunctionDef | ast.Lambda)
            and min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            == code.co_firstlineno
        ]
        if not nodes or _outline(code) not in compiled:
            raise LookupError(code.co_filename)
        return _syntax(nodes)

    def _parsed(self, name: str) -> tuple[ast.AST, list[Any]]:
        if name not in self._files:
            try:
                tree = ast.parse("".join(linecache.getlines(name)))
                codes = [
                    compile(tree, name, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
                ]
            except (SyntaxError, ValueError):
                raise LookupError(name) from None
            for code in codes:
                codes += [item for item in code.co_consts if isinstance(item, types.CodeType)]
            self._files[name] = tree, [_outline(code) for code in codes]
        return self._files[name]


def _outline(code: types.CodeType) -> Any:
    """Enough to notice a file edited since it was imported.

    The instructions are left out, because a notebook compiles each statement by itself.
    """
    constants = [_constant(item) for item in code.co_consts if not isinstance(item, types.CodeType)]
    return code.co_firstlineno, code.co_names, constants


def _syntax(node: Any) -> Any:
    """Empty fields are left out, because each version of Python adds some."""
    if isinstance(node, ast.AST):
        fields = {
            name: _syntax(item) for name, item in ast.iter_fields(node) if item not in (None, [])
        }
        return [type(node).__name__, fields]
    return [_syntax(item) for item in node] if isinstance(node, list) else repr(node)
