"""`--add-noqa`: the insertions that silence diagnostics."""

import os
import re
from collections.abc import Callable, Iterable

from ..errors import SourceError
from ..project.files import Files, ancestors
from ..syntax.lexer import tokens
from ..syntax.noqa import INLINE, Noqa
from .source.checks import check_edited
from .source.module import ParsedModule
from .source_file import Edit, SourceFile

_RUFF_TABLE = re.compile(r"^\s*\[+\s*tool\.ruff\b", re.MULTILINE)
_EXTERNAL = re.compile(r"""\bexternal\s*=\s*\[[^\]]*["'](?:V|VA|VAR)["']""")


def with_noqa(file: SourceFile, findings: Iterable[tuple[int, str]]) -> bytes:
    """`findings` has the line and the code of each."""
    noqa = Noqa(file.text)
    wanted: dict[tuple[int, int], set[str]] = {}
    for line, code in findings:
        wanted.setdefault(noqa.span(line), set()).add(code)
    data = file.with_edits(_insertion(file, *span, ", ".join(sorted(codes))) for span, codes in wanted.items())
    check_edited(ParsedModule(file.path, file.data), ParsedModule(file.path, data))
    return data


def _insertion(file: SourceFile, first: int, last: int, codes: str) -> Edit:
    """flake8 reads only the first `# noqa` of a line, so one that is there is extended."""
    start = file.offset(first, 0)
    text = file.text[start : file.line_span(last).end]
    present = INLINE.search(text)
    if present is None:
        end = file.offset(last, len(file.line(last).rstrip()))
        return Edit(end, end, f"  # noqa: {codes}")
    if not any(token.kind == "comment" and token.start <= present.start() for token in tokens(text)):
        raise SourceError(f"line {first} has '# noqa' in a string, which hides any comment after it")
    return Edit(start + present.end(), start + present.end(), f", {codes}")


def ruff_advice(paths: Iterable[str], display: Callable[[str], str]) -> list[str]:
    """Ruff deletes a `# noqa` for a code that it does not know. One note for each settings file that lets it."""
    files = Files()
    found = {_ruff_settings(files, os.path.dirname(path)) for path in paths}
    return [
        f'note: Ruff\'s RUF102 fix would delete these comments; add "VAR" to lint.external in {display(settings)}'
        for settings in sorted(filter(None, found))
        if not _EXTERNAL.search(files.text(settings))
    ]


def _ruff_settings(files: Files, start: str) -> str | None:
    for folder in ancestors(start):
        for name in (".ruff.toml", "ruff.toml", "pyproject.toml"):
            path = os.path.join(folder, name)
            if files.kind(path) and (name != "pyproject.toml" or _RUFF_TABLE.search(files.text(path))):
                return path
    return None
