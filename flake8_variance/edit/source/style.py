"""How a module and its project are written."""

import ast
import configparser
import os
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

from ...extract.conditions import last_name
from ...project.files import Files, ancestors
from ...project.settings.options import Version
from ...syntax.lexer import tokens
from ...syntax.paths import nodes_in
from .module import ParsedModule
from .names import annotation_of, defers_annotations, parse_annotation

DEFAULT_LINE_LENGTH = 88
_FLAKE8_FILES = (".flake8", "setup.cfg", "tox.ini")


class Style:
    def __init__(self, module: ParsedModule, target: Version) -> None:
        self._module = module
        self._target = target
        # Those of signatures and of class bodies, when the module is imported.
        self.evaluates_annotations = not (module.is_stub or defers_annotations(module) or target >= (3, 14))

    @cached_property
    def quote(self) -> str:
        text = self._module.text
        strings = (text[token.start : token.end] for token in tokens(text) if token.kind == "string")
        quotes = Counter(string[-1] for string in strings if string[-3:] not in ('"""', "'''"))
        return "'" if quotes["'"] > quotes['"'] else '"'

    @cached_property
    def uses_bar(self) -> bool:
        """Whether a union in an annotation is written `A | B`, and is valid so."""
        bars = unions = 0
        for node in nodes_in(self._module.tree):
            annotation = annotation_of(node)
            if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
                annotation = parse_annotation(annotation.value)
            if annotation:
                for part in nodes_in(annotation):
                    bars += isinstance(part, ast.BinOp)
                    unions += isinstance(part, ast.Subscript) and last_name(part.value) in ("Union", "Optional")
        return (self._target >= (3, 10) or not self.evaluates_annotations) and bars >= unions


def line_length_for(module: ParsedModule) -> int:
    """From the nearest settings of Ruff, Black or flake8 in the repository, or else from the module's own lines."""
    files = Files()
    for folder in ancestors(os.path.dirname(os.path.abspath(module.path))):
        for value in _line_lengths(files, folder):
            if str(value).isdecimal() and int(str(value)) > 0:
                return int(str(value))
        if files.kind(os.path.join(folder, ".git")):
            break
    # A formatter cannot shorten a string or a comment, so only the first lines of definitions tell.
    lines = map(module.line, [*module.functions, *module.classes])
    return max([DEFAULT_LINE_LENGTH, *(len(line) for line in lines if "#" not in line)])


def _line_lengths(files: Files, folder: str) -> Iterator[object]:
    for name in (".ruff.toml", "ruff.toml"):
        yield _toml(files.text(os.path.join(folder, name))).get("line-length")
    tools: Any = _toml(files.text(os.path.join(folder, "pyproject.toml"))).get("tool")
    for tool, key in (("black", "line-length"), ("black", "line_length"), ("ruff", "line-length")):
        with suppress(LookupError, TypeError):
            yield tools[tool][key]
    if isinstance(tools, dict) and tools.keys() & {"black", "ruff"}:
        yield DEFAULT_LINE_LENGTH
    for text in filter(None, (files.text(os.path.join(folder, name)) for name in _FLAKE8_FILES)):
        parser = configparser.RawConfigParser()
        with suppress(configparser.Error):
            parser.read_string(text)
        yield from (parser.get("flake8", key, fallback=None) for key in ("max-line-length", "max_line_length"))


@lru_cache(maxsize=16)
def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        return {}
