"""Bytes to text, and text to a syntax tree. Every failure is a `SourceError` with its cause."""

import ast
import codecs
import re
import unicodedata
import warnings

from ..errors import SourceError

_CODING = re.compile(rb"(?:[ \t\f]*(?:#[^\r\n]*)?(?:\r\n?|\n))??[ \t\f]*#[^\r\n]*?coding[:=][ \t]*([-\w.]+)")
_TYPE_COMMENT = re.compile(r"#[ \t]*type:(?![ \t]*ignore)")
_MAX_MISPLACED_COMMENTS = 50


def encoding_of(data: bytes) -> str:
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    declared = _CODING.match(data)
    # Emacs adds the kind of line end to the name.
    return re.sub(r"-(unix|dos|mac)$", "", declared[1].decode()) if declared else "utf-8"


def decode(data: bytes) -> str:
    """The text as Python reads it, with its line ends as they are."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)) or data[:40].count(0) > 10:
        raise SourceError("it is UTF-16 or UTF-32, which Python does not read; save it as UTF-8")
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
        text.encode()
    except LookupError:
        raise SourceError(f"its coding line names the unknown encoding '{encoding}'") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise SourceError(
            f"line {line} is not valid {encoding}; save it as UTF-8, or declare its encoding"
        ) from None
    if "\0" in text:
        raise SourceError(f"line {text.count(chr(10), 0, text.index(chr(0))) + 1} has a null byte")
    return text


def normalized(text: str) -> str:
    """With names as Python reads them."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


def source_text(data: bytes) -> str:
    """The text with `\\n` for every line end."""
    text = decode(data)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def has_type_comments(text: str) -> bool:
    return "type:" in text and _TYPE_COMMENT.search(text) is not None


def parse(text: str, path: str = "") -> ast.Module:
    """An error names the `path`, if one is given for a catcher that would not know the file."""
    try:
        return _parse(text)
    except SourceError as error:
        if path:
            raise SourceError(f"{path} cannot be analysed ({error}); fix that file") from None
        raise


def _parse(text: str) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                return _parse_natively(text)
            except SyntaxError:
                from .newer_syntax import parse_newer

                if (tree := parse_newer(text, _parse_natively)) is None:
                    raise
                return tree
    except SyntaxError as error:
        raise SourceError(f"syntax error on line {error.lineno or 1}: {error.msg}") from None
    except (RecursionError, MemoryError):
        raise SourceError("it is nested too deeply for Python's parser, or memory ran out") from None
    except ValueError as error:
        raise SourceError(f"it cannot be parsed: {error}") from None


def _parse_natively(text: str) -> ast.Module:
    for _ in range(_MAX_MISPLACED_COMMENTS if has_type_comments(text) else 0):
        try:
            return ast.parse(text, type_comments=True)
        except SyntaxError as error:
            # A comment that only looks like a type comment is no error, and must not cost us the real ones.
            lines, number = text.split("\n"), (error.lineno or 1) - 1
            if number >= len(lines) or not _TYPE_COMMENT.search(lines[number]):
                break
            lines[number] = _TYPE_COMMENT.sub(lambda comment: comment[0].replace(":", " "), lines[number])
            text = "\n".join(lines)
    return ast.parse(text)
