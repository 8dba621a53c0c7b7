"""Writes api.md from the signatures and docstrings. Usage: python docs/write_api.py"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import outcross as oc

INTRODUCTION = """\
# API reference

Everything public, with `import outcross as oc`. Arguments after `*` are keyword-only, and editors
show the types. `python docs/write_api.py` writes this page from the docstrings.
"""


def signature(value: object) -> str:
    if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
        return ""
    parameters = inspect.signature(value).parameters.values()
    plain = [item.replace(annotation=item.empty) for item in parameters if item.name != "self"]
    return str(inspect.Signature(plain))


def description(value: object) -> str:
    text = inspect.getdoc(value) or ""
    text = re.sub(r"\n {8}", " ", text)
    text = re.sub(r"(?m)^Args:\n", "", text)
    text = re.sub(r"(?m)^(Returns|Raises):\n +", r"\1: ", text)
    return re.sub(r"(?m)^ {4}", "", re.sub(r"(?m)^ {4}(\w+): ", r"- `\1`: ", text))


def sections(module: ModuleType, prefix: str) -> Iterator[str]:
    yield f"## {prefix}\n" + ("" if module is oc else f"\n{description(module)}\n")
    values = {name: getattr(module, name) for name in module.__all__}
    for name, value in values.items():
        if not callable(value):
            continue
        yield f"### {name}\n\n`{prefix}.{name}{signature(value)}`\n\n{description(value)}\n"
        if inspect.isclass(value) and not issubclass(value, tuple | BaseException):
            for label, member in inspect.getmembers(value):
                if not label.startswith("_") and inspect.isroutine(member) | isinstance(
                    member, property
                ):
                    yield f"**`{name}.{label}{signature(member)}`**\n{description(member)}\n"
    for name, value in values.items():
        if inspect.ismodule(value):
            yield from sections(value, f"{prefix}.{name}")


def page() -> str:
    return "\n".join([INTRODUCTION, *sections(oc, "oc"), *sections(oc.stdpopsim, "oc.stdpopsim")])


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
