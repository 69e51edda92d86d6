"""The edits that add a name to a module's imports, or take names out, as isort would leave them."""

import ast
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import Any

from ...extract.source import DEFINITIONS
from ..source_file import Edit
from .layout import deletions, gap_around, lines_after, lines_before
from .module import ParsedModule, is_docstring, is_guard
from .names import ImportedName, references, source_of
from .spelling import NewImport, is_standard

_DIRECTIVE = re.compile(r"#\s*(noqa|type:|pylint:|pyright:|ty:|isort:)")  # about its line, and of no use without it
_Statement = ast.Import | ast.ImportFrom
_FUTURE, _STANDARD, _THIRD_PARTY, _FIRST_PARTY, _RELATIVE = range(5)


def _natural(name: str) -> list[str]:
    return [part.zfill(9) if part.isdecimal() else part for part in re.split(r"(\d+)", name.lower())]


def _by_type(name: str) -> tuple[int, list[str]]:
    is_constant = len(name) > 1 and name.isupper()
    return 0 if is_constant else 1 if name[0].isupper() else 2, _natural(name)


_ORDERS: tuple[Callable[[str], Any], ...] = (_by_type, _natural, str)


def needs_guard(module: ParsedModule, new: NewImport) -> bool:
    """An import of the project's or a third party's code that only type checkers need must not run."""
    return not (new.runtime or module.is_stub or is_standard(new.source or new.name))


def addition(module: ParsedModule, new: NewImport, package: str, guard_test: str) -> list[Edit]:
    """`guard_test` spells `TYPE_CHECKING`, should a block have to be opened."""

    def before_use(block: list[ast.stmt]) -> list[ast.stmt]:
        return list(takewhile(lambda node: new.bound not in references([node]), block))

    head = before_use(module.tree.body)
    guards = [node for node in module.tree.body[: len(head) + 1] if isinstance(node, ast.If) and is_guard(node)]
    plain, guarded = _imports(head), _imports(before_use(guards[0].body) if guards else [])
    statement = f"from {new.source} import {new.alias()}" if new.source else f"import {new.alias()}"
    places = [guarded] if needs_guard(module, new) else [plain] if new.runtime else [plain, guarded]
    for candidates in places:
        if host := _host(candidates, new):
            return _extension(module, host, new)
    if not needs_guard(module, new):
        leading = _imports(takewhile(lambda node: not isinstance(node, DEFINITIONS), head))
        return [_new_line(module, leading, statement, package) if leading else _first_import(module, statement)]
    if guarded:
        return [_new_line(module, guarded, statement, package)]
    if guards:
        return [lines_before(module, guards[0].body[0], module.indent(guards[0].body[0]) + statement, 1)]
    block = f"if {guard_test}:\n{indent_unit(module)}{statement}"
    return [lines_after(module, plain[-1], block, 1) if plain else _first_import(module, block)]


def indent_unit(module: ParsedModule) -> str:
    bodies = (node.body[0] for node in module.tree.body if isinstance(node, (*DEFINITIONS, ast.If)))
    return next((module.indent(node) for node in bodies if module.starts_line(node)), "    ")


def _imports(nodes: Iterable[ast.stmt]) -> list[_Statement]:
    return [node for node in nodes if isinstance(node, _Statement)]


def _host(candidates: Sequence[_Statement], new: NewImport) -> ast.ImportFrom | None:
    """The statement that the name joins. None where names, or those with `as`, each have their own."""
    same = [n for n in candidates if isinstance(n, ast.ImportFrom) and source_of(n) == new.source]
    if new.bound != new.name:
        return next((n for n in same if len(n.names) > 1 and any(alias.asname for alias in n.names)), None)
    same = [n for n in same if len(n.names) > 1 or not (n.names[0].asname or n.names[0].name == "*")]
    one_a_line = len(same) > 1 and all(len(node.names) == 1 for node in same)
    return same[0] if same and not one_a_line else None


def _extension(module: ParsedModule, host: ast.ImportFrom, new: NewImport) -> list[Edit]:
    names = [alias.name for alias in host.names]
    key = next((key for key in _ORDERS if names == sorted(names, key=key)), _ORDERS[0])
    following = next((alias for alias in host.names if key(alias.name) > key(new.name)), None)
    neighbour = following or host.names[-1]
    start, end = module.span(neighbour)
    if not _is_exploded(module, host):
        return [Edit(start, start, f"{new.alias()}, ") if following else Edit(end, end, f", {new.alias()}")]
    line = module.indent(neighbour) + new.alias()
    if following:
        number = following.lineno
        while module.line(number - 1).lstrip().startswith("#"):
            number -= 1
        start = module.offset(number, 0)
        return [Edit(start, start, f"{line},\n")]
    rest = module.rest_of_line(end)
    if ")" in rest.partition("#")[0]:
        return [Edit(end, end, f",\n{line}")]
    if rest.lstrip().startswith(","):
        return [Edit(end + len(rest), end + len(rest), f"\n{line},")]
    return [Edit(end, end, ","), Edit(end + len(rest), end + len(rest), f"\n{line}")]


def _is_exploded(module: ParsedModule, node: _Statement) -> bool:
    """In parentheses, with one name a line."""
    return all(map(module.starts_line, node.names)) and module.segment(node).endswith(")")


def _rank(node: _Statement, package: str) -> tuple[int, bool, int, list[str], object]:
    source = source_of(node) if isinstance(node, ast.ImportFrom) else node.names[0].name
    top, level = source.partition(".")[0], getattr(node, "level", 0)
    if level:
        section = _RELATIVE
    elif top == "__future__":
        section = _FUTURE
    elif top == package.partition(".")[0]:
        section = _FIRST_PARTY
    else:
        section = _STANDARD if is_standard(top) else _THIRD_PARTY
    return section, isinstance(node, ast.ImportFrom), -level, _natural(source), _by_type(node.names[0].name)


def _new_line(module: ParsedModule, present: Sequence[_Statement], statement: str, package: str) -> Edit:
    rank = _rank(_imports(ast.parse(statement).body)[0], package)
    text = module.indent(present[0]) + statement
    ranks = {node: _rank(node, package) for node in present}
    section = [node for node in present if ranks[node][0] == rank[0]]
    earlier = list(takewhile(lambda node: ranks[node] <= rank, section or present))
    if earlier:
        # Where the module does not set its groups of imports apart, neither do we.
        is_packed = any(node.lineno == (earlier[-1].end_lineno or 0) + 1 for node in present)
        return lines_after(module, earlier[-1], text, 0 if section or is_packed else 1)
    return lines_before(module, (section or present)[0], text, 0 if section else 1)


def _first_import(module: ParsedModule, text: str) -> Edit:
    first = module.tree.body[0]
    if is_docstring(first):
        following = module.following(first)
        is_apart = following is None or module.first_line(following) > (first.end_lineno or 0) + 1
        if following is None or not module.starts_line(following):
            return lines_after(module, first, text, 1)
        added = lines_before(module, following, text, gap_around(module, following))
        return added if is_apart else added._replace(text=f"\n{added.text}")
    return lines_before(module, first, text, gap_around(module, first))


def removals(module: ParsedModule, entries: Iterable[ImportedName], others: Iterable[ast.stmt] = ()) -> list[Edit]:
    """Takes out those names and the other statements, and an `if TYPE_CHECKING` that has nothing else."""
    by_statement: dict[_Statement, list[ast.alias]] = {}
    for statement, alias in entries:
        by_statement.setdefault(statement, []).append(alias)
    edits: list[Edit] = []
    doomed = dict.fromkeys(others, "")
    for statement, aliases in by_statement.items():
        if len(aliases) == len(statement.names):
            doomed[statement] = ""
        else:
            edits += _without(module, statement, aliases)
    for parent in {module.positions[node].parent for node in doomed}:
        if (
            isinstance(parent, ast.If)
            and is_guard(parent)
            and not parent.orelse
            and set(parent.body) <= set(doomed)
        ):
            is_clause = module.segment(parent).startswith("elif")
            if not is_clause and "#" not in module.segment(parent):
                doomed = {node: "" for node in (*doomed, parent) if node not in parent.body}
    return edits + deletions(module, doomed)


def _without(module: ParsedModule, statement: _Statement, aliases: Sequence[ast.alias]) -> list[Edit]:
    names, edits = statement.names, []
    last_kept = max(number for number, alias in enumerate(names) if alias not in aliases)
    for number, alias in enumerate(names):
        if alias not in aliases:
            continue
        start, end = module.span(alias)
        rest = module.rest_of_line(end)
        if (
            module.starts_line(alias)
            and rest.partition("#")[0].strip() in ("", ",")
            and _closes_later(statement, alias)
        ):
            comment = "".join(rest.partition("#")[1:]).rstrip()
            is_prose = bool(comment) and not _DIRECTIVE.match(comment)
            kept = f"{module.indent(alias)}{comment}\n" if is_prose else ""
            edits.append(Edit(module.offset(alias.lineno, 0), end + len(rest) + 1, kept))
        elif number < last_kept and names[number + 1].lineno == alias.lineno:
            edits.append(Edit(start, module.span(names[number + 1]).start, ""))
        elif number > last_kept and names[number - 1].lineno == alias.lineno:
            edits.append(Edit(module.span(names[number - 1]).end, end, ""))
        else:
            comma = re.match(r"\s*,", rest)
            edits.append(Edit(start, end + (comma.end() if comma else 0), ""))
    return edits


def _closes_later(statement: _Statement, alias: ast.alias) -> bool:
    return (statement.end_lineno or 0) > alias.lineno
