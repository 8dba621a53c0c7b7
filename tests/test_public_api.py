"""The released names and signatures, and the direction of imports."""

import ast
import inspect
from pathlib import Path

import click

import outcross as oc
from outcross._cli import main
from support.processes import python

PINNED = Path(__file__).parent / "fixtures" / "public-api.txt"
PACKAGE = Path(oc.__file__).parent

LAYERS = [
    {"_types", "_errors", "_core"},
    {"_checks", "_progress", "_files"},
    {"_seeds", "_machine", "_bits", "_sampling", "_loci", "_grid"},
    {"_haplotypes", "_mating", "_text", "_checkpoint"},
    {"_landscape"},
    {"observables", "_schedule", "io"},
    {"_population", "theory", "plot"},
    {"_experiment"},
    {"_sweep"},
    {"__init__"},
    {"_paper"},
    {"_cli"},
    {"__main__"},
]


def signature(function):
    plain = [
        item.replace(annotation=item.empty)
        for item in inspect.signature(function).parameters.values()
        if item.name != "self"
    ]
    return str(inspect.Signature(plain))


def public_objects(module=oc, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_objects(value, f"{name}.")
            continue
        yield prefix + name, value
        if inspect.isclass(value) and not issubclass(value, tuple | BaseException):
            for member in dir(value):
                if not member.startswith("_"):
                    yield f"{prefix}{name}.{member}", getattr(value, member)


def surface():
    for name, value in public_objects():
        if inspect.isclass(value) and issubclass(value, BaseException):
            yield f"{name}: {value.__base__.__name__}"
        else:
            settable = isinstance(value, property) and value.fset is not None
            yield name + (signature(value) if callable(value) else " (settable)" * settable)
    for name, command in main.commands.items():
        for parameter in command.params:
            choices = parameter.type.choices if isinstance(parameter.type, click.Choice) else ()
            words = [
                "outcross",
                name,
                *parameter.opts,
                *parameter.secondary_opts,
                "|".join(choices),
            ]
            yield " ".join(words).strip()


def test_names_and_signatures_are_as_released():
    """An addition is a new line in the fixture. No line may go, or lose a parameter."""
    assert list(surface()) == PINNED.read_text().splitlines()


def test_everything_public_has_a_docstring():
    described = (property, type, type(signature), type(oc.Landscape.from_table))
    assert [
        name
        for name, value in public_objects()
        if isinstance(value, described) and not value.__doc__
    ] == []


def test_import_loads_numpy_and_the_core_only():
    loaded = python("import sys, outcross; print(*sys.modules)").stdout.split()
    assert not {"scipy", "xarray", "matplotlib", "pandas", "click", "tqdm", "loky"} & set(loaded)
    assert (PACKAGE / "py.typed").exists()


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("outcross"):
            yield from node.module.split(".")[1:2] or [alias.name for alias in node.names]


def test_imports_run_one_way_and_the_top_layers_use_the_public_api():
    level = {part: index for index, layer in enumerate(LAYERS) for part in layer}
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for part in set(imported_parts(path)) - {own}:
            assert level[part] < level[own], f"{path} imports {part}"
            assert own not in ("_cli", "_paper") or part == "_paper", f"{path} imports {part}"
