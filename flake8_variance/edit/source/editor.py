"""`ModuleEditor`: collect edits to one module by position, and get its new bytes.

Positions and nodes are always those of the module as it was given. Every method may raise `SourceError`, whose
message says why the edit cannot be made.
"""

import ast
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import accumulate, islice

from ...errors import SourceError
from ...extract.source import DEFINITIONS
from ...project.settings.options import Version
from ...syntax.document import Located, Span
from ..source_file import Edit
from .checks import check_edited
from .excerpt import Excerpt
from .imports import addition, indent_unit, needs_guard, removals
from .layout import deletions, gap_around, lines_after, lines_before
from .module import ParsedModule
from .names import declared_variable, imports_of, references
from .spelling import Speller, package_of
from .style import Style, line_length_for
from .unused import without_unused
from .wrapping import WRAPPED, Wrapper, rewrapping

_ALWAYS_RUN = frozenset({"TypeVar", "ParamSpec", "TypeVarTuple", "Generic", "Protocol", "TYPE_CHECKING", "cast"})


class ModuleEditor:
    def __init__(self, path: str, data: bytes, target: Version, name: str, line_length: int | None = None) -> None:
        """`name` is the module's dotted one. The `line_length` is worked out, unless it is given."""
        self.module = ParsedModule(path, data)
        self.tree = self.module.tree
        self.target = target
        self.style = Style(self.module, target)
        self._package = package_of(path, name)
        self._width = line_length or line_length_for(self.module)
        self._speller = Speller(self.module, target, self._package)
        self._edits: dict[Edit, None] = {}
        self._by_line: dict[int, list[Edit]] = {}  # with those that an attempt has taken back
        self._deleted: dict[ast.stmt, str] = {}
        self._released: set[str] = set()

    # Reading

    def span(self, node: Located) -> Span:
        return self.module.span(node)

    def text(self, node: Located | Span) -> str:
        return self.module.segment(node)

    # Editing

    def replace(self, place: Located | Span, text: str) -> None:
        """The same edit twice is one. Edits that overlap are an error."""
        edit = Edit(*self.module.span(place), text)
        if edit in self._edits:
            return
        lines = range(self.module.line_at(edit.start), self.module.line_at(edit.end) + 1)
        near = (other for line in lines for other in self._by_line.get(line, ()) if other in self._edits)
        if any(edit.start < end and start < edit.end for start, end, _ in near):
            raise SourceError(f"two changes overlap on line {lines.start}")
        self._edits[edit] = None
        for line in lines:
            self._by_line.setdefault(line, []).append(edit)

    def insert_before(self, place: Located | Span, text: str) -> None:
        """Insertions at one place appear in the order in which they were made."""
        start = self.module.span(place).start
        self.replace(Span(start, start), text)

    def insert_after(self, place: Located | Span, text: str) -> None:
        end = self.module.span(place).end
        self.replace(Span(end, end), text)

    def delete(self, statement: ast.stmt, keep_comment: bool = True) -> None:
        """With its lines. A comment at its end stays, on a line of its own. An empty block gets `pass`."""
        self._deleted[statement] = self.module.trailing_comment(statement) if keep_comment else ""

    def release(self, names: Iterable[str]) -> None:
        """These imports and type variables go if they are unused, whether or not an edit made them so."""
        self._released.update(names)

    def add_statement(self, text: str, after: ast.stmt) -> None:
        """In the block of `after`, following it and its docstring."""
        gap = 0 if isinstance(after, ast.Assign | ast.AnnAssign) else gap_around(self.module, after)
        self._add(lines_after(self.module, after, self._laid_out(text, after), gap))

    def add_variable(self, text: str, user: ast.stmt, after_line: int = 0) -> None:
        """Declare a type variable for `user`, beside the module's others, and below `after_line`."""
        top = list(self.module.ancestors(user))[-1]
        earlier = self.tree.body[: self.module.positions[top].number]
        beside = [node for node in earlier if declared_variable(node) and (node.end_lineno or 0) >= after_line]
        if beside:
            self.add_statement(text, beside[-1])
        elif earlier and not isinstance(earlier[-1], DEFINITIONS):
            self._add(lines_after(self.module, earlier[-1], self._laid_out(text, top), 1))
        else:
            self._add(lines_before(self.module, top, self._laid_out(text, top), gap_around(self.module, top)))

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """If the block raises, the edits that it made are forgotten."""
        edits, deleted, wanted = len(self._edits), len(self._deleted), dict(self._speller.wanted)
        try:
            yield
        except BaseException:
            self._edits = dict(islice(self._edits.items(), edits))
            self._deleted = dict(islice(self._deleted.items(), deleted))
            self._speller.wanted = wanted
            raise

    # Names. An import is added only if the result uses it.

    def typing_name(self, name: str, runtime: bool | None = None, at: Located | None = None) -> str:
        """How to spell a name of `typing` here, such as `Final`, `t.Final` or `Set` for "AbstractSet".

        `runtime` says whether it must be bound when `at` runs; `at` is by default the first definition. Left out,
        that is so if the module evaluates its annotations, or the name is one like `TypeVar`.
        """
        if runtime is None:
            runtime = self.style.evaluates_annotations or name in _ALWAYS_RUN
        return self._speller.typing_name(name, runtime and self._runs(at), self._line_of(at))

    def import_name(self, module: str, name: str, runtime: bool = True, at: Located | None = None) -> str:
        """How to spell `name` of the absolute `module`. Unless `runtime`, it goes under `if TYPE_CHECKING`."""
        return self._speller.import_name(module, name, runtime and self._runs(at), self._line_of(at))

    # The result

    def result(self, may_be_imported: Callable[[str], bool]) -> ParsedModule:
        """The edited module, with imports added, long lines wrapped, and what is now unused dropped.

        `may_be_imported` keeps a name that another module may take from this one.
        The result compiles, and gives pyflakes nothing new.
        """
        return ParsedModule(self.module.path, self._finished(may_be_imported))

    def suggestion(self, may_be_imported: Callable[[str], bool]) -> bytes:
        """As `result`, but it does not parse the whole again, and then forgets the edits."""
        try:
            return self._finished(may_be_imported)
        finally:
            self._edits, self._by_line, self._deleted, self._speller.wanted = {}, {}, {}, {}

    def _finished(self, keeps: Callable[[str], bool]) -> bytes:
        edits = [*self._edits, *deletions(self.module, self._deleted)]
        if not edits and not self._released:
            return self.module.data
        excerpt = Excerpt(self.module, edits)
        before = excerpt.module
        used_before = references([before.tree]) | self._released
        after = without_unused(self._with_imports(self._wrapped(before, excerpt.edits)), used_before, keeps)
        if after is before:
            return self.module.data
        check_edited(before, after, excerpt.hidden)
        return excerpt.unfolded(after)

    def _add(self, edit: Edit) -> None:
        self.replace(Span(edit.start, edit.end), edit.text)

    def _laid_out(self, text: str, beside: ast.stmt) -> str:
        indented = self.module.indent(beside) + text
        node = ast.parse(text).body[0]
        wrapper = Wrapper(self._width, indent_unit(self.module))
        return (wrapper.statement(indented, node) if isinstance(node, ast.Assign) else None) or indented

    def _runs(self, node: Located | None) -> bool:
        return not (isinstance(node, ast.stmt) and self.module.is_guarded(node))

    def _line_of(self, node: Located | None) -> int:
        users = (n for n in self.module.globals if isinstance(n, DEFINITIONS) or declared_variable(n))
        first = node or next(users, None)
        return first.lineno if first else len(self.module.lines)

    def _wrapped(self, old: ParsedModule, edits: list[Edit]) -> ParsedModule:
        new = old.edited(edits)
        lines = {old.line_at(edit.start) for edit in edits}
        by_start = {new.span(node).start: node for node in new.positions if isinstance(node, WRAPPED)}
        by_end = sorted(edits, key=lambda edit: edit.end)
        growth = list(accumulate((len(text) - (end - start) for start, end, text in by_end), initial=0))
        wraps: list[Edit] = []
        for node in old.positions:
            if not isinstance(node, WRAPPED) or lines.isdisjoint(range(node.lineno, (node.end_lineno or 0) + 1)):
                continue
            start, end = old.header(node)
            moved = start + growth[bisect_right(by_end, start, key=lambda edit: edit.end)]
            counterpart = by_start.get(moved)
            if counterpart and new.segment(new.header(counterpart)) != old.segment(Span(start, end)):
                wraps += rewrapping(old, node, new, counterpart, self._width)
        return new.edited(wraps)

    def _with_imports(self, module: ParsedModule) -> ParsedModule:
        used = references([module.tree]) if self._speller.wanted else set()
        wanted = [new for new in self._speller.wanted.values() if new.bound in used]
        guard_test = ""
        if any(needs_guard(module, new) for new in wanted):
            guard_test = self.typing_name("TYPE_CHECKING")
            guard = self._speller.wanted.get(guard_test.partition(".")[0])
            wanted = [guard, *(new for new in wanted if new != guard)] if guard else wanted
        for new in wanted:
            # An import under `if TYPE_CHECKING` that is now needed at run time moves out.
            module = module.edited(removals(module, [i for i in imports_of(module) if i.bound == new.bound]))
            module = self._wrapped(module, addition(module, new, self._package, guard_test))
        return module
