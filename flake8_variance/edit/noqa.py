"""`--add-noqa`: the insertions that silence diagnostics."""

from collections.abc import Iterable

from ..errors import SourceError
from ..syntax.lexer import tokens
from ..syntax.noqa import INLINE, Noqa
from .source_file import Insertion, SourceFile


def with_noqa(file: SourceFile, findings: Iterable[tuple[int, str]]) -> bytes:
    """`findings` has the line and the code of each."""
    noqa = Noqa(file.text)
    wanted: dict[tuple[int, int], set[str]] = {}
    for line, code in findings:
        wanted.setdefault(noqa.span(line), set()).add(code)
    return file.with_insertions(_insertion(file, *span, ", ".join(sorted(codes))) for span, codes in wanted.items())


def _insertion(file: SourceFile, first: int, last: int, codes: str) -> Insertion:
    """flake8 reads only the first `# noqa` of a line, so one that is there is extended."""
    text = "\n".join(file.line(number) for number in range(first, last + 1))
    present = INLINE.search(text)
    if present is None:
        return Insertion(last, len(file.line(last).rstrip()), f"  # noqa: {codes}")
    if not any(token.kind == "comment" and token.start <= present.start() for token in tokens(text)):
        raise SourceError(f"line {first} has '# noqa' in a string, which hides any comment after it")
    return Insertion(last, present.end() - text.rfind("\n") - 1, f", {codes}")
