"""Dropping the imports and type variables that edits left without a use."""

import ast
from collections.abc import Callable

from .imports import removals
from .layout import top_line
from .module import ParsedModule, is_docstring, is_guard
from .names import Import, declared_variable, imports_of, references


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
        # A name with several bindings, as in the branches of a version test, is left whole.
        fixed = {declared_variable(node) for node in variables if not _may_go(module, node)}
        fixed |= {entry.bound for entry in imports if not _may_drop(module, entry)}
        variables = [node for node in variables if declared_variable(node) not in fixed]
        edits = removals(
            module,
            [entry for entry in imports if entry.bound not in fixed],
            [node for node in variables if not _would_orphan_comment(module, node, variables)],
        )
        if not edits:
            return module
        module, used_before = module.edited(edits), used_before | used


def _may_drop(module: ParsedModule, entry: Import) -> bool:
    is_export = entry.alias.asname == entry.alias.name
    is_wanted = "noqa" in module.line(entry.alias.lineno).lower()
    has_effects = not entry.source and "." in entry.alias.name
    return not (is_export or is_wanted or has_effects) and _is_unconditional(module, entry.statement)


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
