"""Dropping the imports and type variables that edits left without a use."""

import ast
from collections.abc import Callable

from ...extract.source import statements
from ...syntax.document import FunctionNode
from .imports import removals
from .layout import top_line
from .module import ParsedModule, is_docstring, is_guard
from .names import ImportedName, declared_variable, imports_of, references, type_parameters
from .spelling import TYPING


def without_unused(
    module: ParsedModule, used_before: set[str], may_be_imported: Callable[[str], bool]
) -> ParsedModule:
    """A name in `__all__` counts as used. Dropping one name may free another, so this repeats."""
    while True:
        used = references([module.tree])
        bound = {*map(declared_variable, module.globals), *(entry.bound for entry in imports_of(module))}
        idle = {name for name in used_before - used if name in bound and not may_be_imported(name)}
        variables = [node for node in module.globals if declared_variable(node) in idle]
        imports = [entry for entry in imports_of(module) if entry.bound in idle]
        switches = [node for node in module.tree.body if _only_imports(module, node, idle)]
        imports = [entry for entry in imports if list(module.ancestors(entry.statement))[-1] not in switches]
        # A name with several bindings, as in the branches of a version test, goes from all of them or from none.
        fixed = {declared_variable(node) for node in variables if not _may_go(module, node)}
        fixed |= {entry.bound for entry in imports if not _may_drop(module, entry, idle)}
        variables = [node for node in variables if declared_variable(node) not in fixed]
        local_imports, local_variables = _idle_in_functions(module, used_before)
        edits = removals(
            module,
            [*(entry for entry in imports if entry.bound not in fixed), *local_imports],
            [
                *(node for node in variables if not _would_orphan_comment(module, node, variables)),
                *switches,
                *local_variables,
            ],
        )
        if not edits:
            return module
        module, used_before = module.edited(edits), used_before | used


def _only_imports(module: ParsedModule, node: ast.stmt, idle: set[str]) -> bool:
    """Whether it is an `if` or a `try` that only chooses where idle names of `typing` come from."""
    if not idle or not isinstance(node, ast.If | ast.Try) or "#" in module.segment(node):
        return False
    entries = [entry for entry in imports_of(module) if entry.bound in idle and entry.source in TYPING]
    doomed = {entry.alias for entry in entries if entry.alias.asname != entry.alias.name}
    return all(
        isinstance(inner, ast.If | ast.Try)
        or (isinstance(inner, ast.ImportFrom) and doomed.issuperset(inner.names))
        for inner in statements([node])
    ) and any(isinstance(inner, ast.ImportFrom) for inner in statements([node]))


def _idle_in_functions(module: ParsedModule, used_before: set[str]) -> tuple[list[ImportedName], list[ast.stmt]]:
    """What a function declared or imported only for classes that now have type parameters."""
    imports: list[ImportedName] = []
    variables: list[ast.stmt] = []
    converted = (node for node in module.classes.values() if type_parameters(node))
    for function in dict.fromkeys(outer for node in converted for outer in module.ancestors(node)):
        if not isinstance(function, FunctionNode):
            continue
        used = references(function.body)
        if any(isinstance(node, ast.Global | ast.Nonlocal) for node in ast.walk(function)):
            continue
        for node in function.body:
            name = declared_variable(node)
            if name in used_before and name not in used and not is_docstring(module.following(node)):
                variables.append(node)
            elif isinstance(node, ast.ImportFrom) and node.module in TYPING:
                entries = (ImportedName(node, alias) for alias in node.names)
                imports += [entry for entry in entries if entry.bound in used_before and entry.bound not in used]
    return imports, variables


def _may_drop(module: ParsedModule, entry: ImportedName, idle: set[str]) -> bool:
    is_export = entry.alias.asname == entry.alias.name
    is_wanted = "noqa" in module.line(entry.alias.lineno).lower()
    has_effects = not entry.source and "." in entry.alias.name
    # Under `try`, the name may be the one that decides which branch is taken.
    is_under_if = all(isinstance(outer, ast.If) for outer in list(module.ancestors(entry.statement))[1:])
    leaves_others = any(ImportedName(entry.statement, alias).bound not in idle for alias in entry.statement.names)
    is_free = _is_unconditional(module, entry.statement) or (is_under_if and leaves_others)
    return is_free and not (is_export or is_wanted or has_effects)


def _may_go(module: ParsedModule, node: ast.stmt) -> bool:
    is_documented = is_docstring(module.following(node)) or "#" in module.segment(node)
    return _is_unconditional(module, node) and not is_documented


def _is_unconditional(module: ParsedModule, node: ast.stmt) -> bool:
    parent = module.positions[node].parent
    return parent is module.tree or (is_guard(parent) and not getattr(parent, "orelse", None))


def _would_orphan_comment(module: ParsedModule, node: ast.stmt, doomed: list[ast.stmt]) -> bool:
    """A comment above a paragraph of variables needs one of them to stay."""
    if top_line(module, node) == node.lineno:
        return False
    current: ast.stmt = node
    while current in doomed:
        following = module.following(current)
        if following is None or following.lineno > (current.end_lineno or 0) + 1:
            return True
        current = following
    return False
