"""Everything that a function's results depend on, written out as plain values."""

import copyreg
import dis
import functools
import hashlib
import inspect
import pickle
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from outcross._experiment.experiment import Experiment
from outcross._experiment.grid import Grid
from outcross._genome import stored_loci
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.loci import Loci, are_indices
from outcross._population.access import description_of, labelling_of
from outcross._population.evolving import Evolving
from outcross._support import documents

_LIBRARIES = (
    *(Path(sysconfig.get_path(name)) for name in ("stdlib", "platstdlib")),
    Path(__file__).parents[1],
)
_GENERATED = {"_abc_impl", "_field_defaults"}
"""Members that Python makes for a class, besides those between double underscores."""


@functools.cache
def is_users(module: str | None) -> bool:
    """Whether a module is the user's own, and not an installed library."""
    if module not in sys.modules or module == "__main__":
        return module is not None
    file = getattr(sys.modules[module], "__file__", None) or ""
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return (
        file.endswith(".py")
        and not installed
        and not any(map(Path(file).is_relative_to, _LIBRARIES))
    )


def global_names(code: types.CodeType) -> Iterator[str]:
    """Globals that the code loads. `co_names` would not do: it lists attributes too."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from global_names(constant)


def closure_values(function: types.FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # Not yet assigned
            continue


def array_digest(array: Any) -> list[Any]:
    return [array.dtype.str, array.shape, hashlib.sha256(array.tobytes()).hexdigest()]


class Describer:
    """Walks from a function to all that it uses.

    The user's functions and classes count by their code, a library's by their name, and any other
    object by what pickling would keep of it.
    """

    def __init__(self, function: Any, describe_code: Callable[[types.CodeType], Any]) -> None:
        while isinstance(function, functools.partial):
            function = function.func
        self._home = getattr(function, "__module__", None)
        self._describe_code = describe_code
        self._seen: dict[int, tuple[Any, Any]] = {}
        self.functions: list[types.FunctionType] = []
        """The user's functions that were met."""
        self.modules: set[str] = set()
        self.incomparable: list[str] = []
        """The types of the objects whose contents could not be seen."""

    def __call__(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, complex, str, bytes, range):
            return repr(value)
        if id(value) not in self._seen:  # Holding the value keeps its id from being used again.
            self._seen[id(value)] = value, "recursion"
            try:
                self._seen[id(value)] = value, documents.digest(self._compound(value))
            except RecursionError:
                self.incomparable.append("structure that is nested too deeply")
        return self._seen[id(value)][1]

    def _own(self, module: str | None) -> bool:
        if own := module == self._home or is_users(module):
            self.modules.add(str(module))
        return own

    def _compound(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return [type(value).__name__, *map(self, value)]
        if type(value) in (set, frozenset):
            return sorted(map(self, value))
        if type(value) in (dict, types.MappingProxyType):
            return [[self(key), self(item)] for key, item in value.items()]
        if type(value) is np.ndarray or isinstance(value, np.generic):
            return self(value.tolist()) if value.dtype.hasobject else array_digest(value)
        if isinstance(value, types.FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, types.ModuleType):
            return value.__name__
        return [self(type(value)), self(self._contents(value))]

    def _function(self, function: types.FunctionType) -> Any:
        closure = [self(value) for value in closure_values(function)]
        if not self._own(function.__globals__.get("__name__", function.__module__)):
            return [
                function.__qualname__,
                closure if "<locals>" in function.__code__.co_qualname else [],
            ]
        self.functions.append(function)
        code = function.__code__
        names = sorted(set(global_names(code)) & function.__globals__.keys())
        used = {name: function.__globals__[name] for name in names}
        members = self._members([*used.values(), *closure_values(function)], set(_all_names(code)))
        given = [function.__defaults__, function.__kwdefaults__, vars(function), used, members]
        return [self._describe_code(code), closure, self(given)]

    def _members(self, values: list[Any], names: set[str]) -> dict[str, Any]:
        """What code with these names can take from the user's modules among `values`."""
        members: dict[str, Any] = {}
        while values:
            module = values.pop()
            if isinstance(module, types.ModuleType) and self._own(module.__name__):
                for name in sorted(names & vars(module).keys()):
                    if (key := f"{module.__name__}.{name}") not in members:
                        members[key] = vars(module)[name]
                        values.append(members[key])
        return members

    def _class(self, kind: type) -> Any:
        if not self._own(kind.__module__):
            return kind.__qualname__
        members = {
            name: member
            for name, member in sorted(vars(kind).items())
            if _is_written(name, member) and not inspect.ismemberdescriptor(member)
        }
        return [kind.__qualname__, self(kind.__bases__), self(members)]

    def _contents(self, value: Any) -> Any:
        library = type(value).__module__.partition(".")[0]
        if isinstance(value, PurePath):
            return str(value)
        if isinstance(value, property):
            return value.fget
        if isinstance(value, functools.cached_property):
            return value.func
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if isinstance(value, staticmethod | classmethod) or hasattr(type(value), "cache_info"):
            return value.__wrapped__
        if value is vars(np.random.mtrand)["_rand"]:  # SciPy's distributions hold it, unseeded.
            return "NumPy's global generator"
        if isinstance(value, Experiment):
            return Grid(value).text(), value.seed
        if isinstance(value, Evolving):
            return description_of(value)
        # These keep caches, which change nothing.
        if library == "scipy" and hasattr(value, "tocoo"):
            return value.shape, value.tocoo().data, value.nonzero()
        if library == "xarray" and hasattr(value, "to_dict"):
            return value.to_dict(data="array")
        if library == "pandas" and hasattr(value, "axes"):
            return value.to_numpy(), [axis.tolist() for axis in value.axes]
        return self._reduced(value)

    def _reduced(self, value: Any) -> Any:
        try:
            reducer = pickle.dispatch_table.get(type(value))  # type: ignore[attr-defined]
            parts = reducer(value) if reducer else value.__reduce_ex__(4)
            if isinstance(parts, str):
                return parts, getattr(value, "__wrapped__", None)
            return [list(part) if isinstance(part, Iterator) else part for part in parts]
        except Exception:
            if isinstance(value, Mapping):
                return list(value.items())
            self.incomparable.append(type(value).__qualname__)
            return None


class ReleasedDescriber(Describer):
    """As releases 0.2 and 0.3 described a function, when loci had no alleles and no background."""

    def _contents(self, value: Any) -> Any:
        if isinstance(value, Loci):
            make = copyreg.__newobj__  # type: ignore[attr-defined]
            return [make, (type(value),), stored_loci.released_state(value), None, None]
        contents = super()._contents(value)
        if isinstance(value, Haplotypes):
            packed, counts, length, loci, *rest = contents[1]
            contents[1] = packed, counts, length, self._as_released(loci), *rest
            contents[2] = value.description and {"_description": value.description}
        elif isinstance(value, Evolving):
            loci = self._as_released(labelling_of(value).loci)
            contents["loci"] = loci and stored_loci.plain_document(loci)
        return contents

    def _as_released(self, loci: Loci | None) -> Loci | None:
        return loci


class ReleasedSelectionDescriber(ReleasedDescriber):
    """The same, if loci without names came from `select`, which then gave them no `Loci`."""

    def _as_released(self, loci: Loci | None) -> Loci | None:
        return None if loci is None or are_indices(loci) else loci


def _is_written(name: str, member: Any) -> bool:
    """Whether a class's member is from its source, and not made by Python, as in a dataclass."""
    if isinstance(function := getattr(member, "__func__", member), types.FunctionType):
        inner = inspect.unwrap(function)
        scope = getattr(inner, "__globals__", {}).get("__name__", "")
        qualified = getattr(inner, "__code__", function.__code__).co_qualname
        return not (qualified.startswith("__create_fn__") or scope.startswith("namedtuple_"))
    sunder = name.startswith("_") and name.endswith("_")
    return not sunder and name not in _GENERATED and type(member).__name__ != "_tuplegetter"


def _all_names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _all_names(constant)
