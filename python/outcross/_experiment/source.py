"""Where an experiment came from: its text, for errors, and the files that it names."""

import contextlib
import hashlib
import re
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from outcross._support import checks, textfile
from outcross._support.errors import FileFormatError
from outcross._support.types import Document, FilePath

MAX_FILE_SIZE = 2**24

T = TypeVar("T")


class Source:
    """Pickles of an experiment name this class and hold its attributes."""

    def __init__(self, path: FilePath | None = None) -> None:
        self.path = path
        self._folder = Path.cwd() if path is None else Path(path).absolute().parent
        self._lines: list[str] = []
        self._loaded: dict[str, Any] = {}
        self._digests: dict[str, str] = {}

    def parse(self) -> Document:
        assert self.path is not None
        size = 0
        for _, line in textfile.lines(self.path):
            self._lines.append(line)
            if (size := size + len(line) + 1) > MAX_FILE_SIZE:
                raise textfile.error(self.path, None, "an experiment file may have at most 16 MB")
        try:
            return tomllib.loads("\n".join(self._lines) + "\n")
        except (ValueError, RecursionError) as cause:
            found = re.search(r" \(at line ([0-9]+), column [0-9]+\)", str(cause))
            number = int(found[1]) if found else None
            message = f"this is not valid TOML: {str(cause).replace(found[0] if found else '', '')}"
            if number is not None and number <= len(self._lines):
                message += _hint(self._lines[number - 1])
            raise textfile.error(self.path, number, message) from None

    @contextlib.contextmanager
    def blame(self, *sections: str) -> Iterator[None]:
        """Give an error the file, and the line of the key that it names in one of `sections`."""
        try:
            yield
        except FileFormatError:
            raise
        except (ValueError, TypeError) as cause:
            if self.path is None:
                raise
            raise textfile.error(self.path, self._line(sections, str(cause)), str(cause)) from None

    def _line(self, sections: tuple[str, ...], message: str) -> int | None:
        places: dict[tuple[str, str], int] = {}
        section = ""
        for number, line in enumerate(map(str.lower, self._lines), 1):
            if heading := re.match(r"\s*\[+\s*([\w-]+)", line):
                section = heading[1]
                places.setdefault(("", section), number)
            elif key := re.match(r"\s*[\"']?(?:\w+\.)?([\w-]+)[\"']?\s*=", line):
                places.setdefault((section, key[1]), number)
        for word in re.findall(r"[\w-]+", message):
            for section in sections:
                if (section, word) in places:
                    return places[section, word]
        return places.get(("", sections[-1]))

    def load(self, reader: Callable[..., T], name: str, *key: object, **options: Any) -> T:
        """Read a file once. Workers get the result with the experiment, and need no shared disk."""
        cached = repr((reader.__name__, name, key, options))
        if cached not in self._loaded:
            self.digest(name)
            self._loaded[cached] = reader(self._folder / Path(name).expanduser(), **options)
        result: T = self._loaded[cached]
        return result

    def holds(self, reader: Callable[..., Any], name: str, **options: Any) -> bool:
        return repr((reader.__name__, name, (), options)) in self._loaded

    @property
    def descriptions(self) -> list[str]:
        """Of the files of genotypes that were read."""
        return [
            text for item in self._loaded.values() if (text := getattr(item, "description", None))
        ]

    def digest(self, name: str) -> str:
        if checks.instance("a file name", name, str) not in self._digests:
            path = self._folder / Path(name).expanduser()
            if not path.is_file():
                raise ValueError(f"there is no file {str(path)!r}")
            endings = {".ped": [".map"], ".bed": [".bim", ".fam"]}.get(
                Path(name.removesuffix(".gz")).suffix.lower(), []
            )
            digests = []
            for part in filter(None, [path, *(textfile.companion(path, end) for end in endings)]):
                with part.open("rb") as file:
                    digests.append(hashlib.file_digest(file, "sha256").hexdigest())
            self._digests[name] = " ".join(digests)
        return self._digests[name]


def _hint(line: str) -> str:
    code = line.split("#")[0]
    for pattern, hint in (
        ("[“”‘’]", 'use straight quotes, "'),
        ("[\xa0\u202f\u200b]", "the line has a non-breaking or invisible space"),
        ("[−–]", "use a plain minus sign, -"),
        (r"=\s*-?[0-9]+,[0-9]", "write numbers as 0.5 or 100_000, without commas"),
        (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
        (r"\\", "write paths with /, or in single quotes"),
        (r"=\s*[A-Za-z]", "text needs quotes"),
    ):
        if re.search(pattern, code):
            return f"; {hint}"
    return ""
