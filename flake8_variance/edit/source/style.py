"""How a module and its project are written."""

import ast
import configparser
import os
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ...extract.conditions import last_name
from ...project.files import Files, ancestors
from ...project.settings.options import Version
from ...syntax.lexer import tokens
from .module import ParsedModule
from .names import defers_annotations, parse_annotation

DEFAULT_LINE_LENGTH = 88


class Style(NamedTuple):
    quote: str
    evaluates_annotations: bool  # those of signatures and of class bodies, when the module is imported
    uses_bar: bool  # a union in an annotation is written `A | B`, and is valid so


def style_of(module: ParsedModule, target: Version) -> Style:
    evaluates = not (module.is_stub or defers_annotations(module) or target >= (3, 14))
    bars, unions = _count_unions(module.tree)
    return Style(_quote(module.text), evaluates, (target >= (3, 10) or not evaluates) and bars >= unions)


def _quote(text: str) -> str:
    strings = (text[token.start : token.end] for token in tokens(text) if token.kind == "string")
    quotes = Counter(string[-1] for string in strings if string[-3:] not in ('"""', "'''"))
    return "'" if quotes["'"] > quotes['"'] else '"'


def _count_unions(tree: ast.Module) -> tuple[int, int]:
    bars = unions = 0
    for node in ast.walk(tree):
        annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            annotation = parse_annotation(annotation.value)
        if annotation is None:
            continue
        for part in ast.walk(annotation):
            bars += isinstance(part, ast.BinOp)
            unions += isinstance(part, ast.Subscript) and last_name(part.value) in ("Union", "Optional")
    return bars, unions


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
        yield _toml_value(files.text(os.path.join(folder, name)), "line-length")
    pyproject = files.text(os.path.join(folder, "pyproject.toml"))
    for tool, key in (("black", "line-length"), ("black", "line_length"), ("ruff", "line-length")):
        yield _toml_value(pyproject, "tool", tool, key)
    if any(_toml_value(pyproject, "tool", tool) is not None for tool in ("black", "ruff")):
        yield DEFAULT_LINE_LENGTH
    for name in (".flake8", "setup.cfg", "tox.ini"):
        parser = configparser.RawConfigParser()
        with suppress(configparser.Error):
            parser.read_string(files.text(os.path.join(folder, name)))
        yield from (parser.get("flake8", key, fallback=None) for key in ("max-line-length", "max_line_length"))


def _toml_value(text: str, *keys: str) -> object:
    try:
        value: Any = tomllib.loads(text)
    except (ValueError, RecursionError):
        return None
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
