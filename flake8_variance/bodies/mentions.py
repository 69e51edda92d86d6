"""Whether a function or a class is handed to other code, which may then read its annotations."""

import ast
from collections.abc import Callable, Iterable

from ..link.names.definitions import ClassDef, FunctionDef, Module
from ..syntax.document import FunctionNode
from ..syntax.paths import NodePath, walk_lines
from .functions import Function
from .index import SearchScope
from .library import names_in

_TAKING_CLASSES = names_in("builtins", "isinstance issubclass super") | {
    f"{module}.{name}"
    for module in ("typing", "typing_extensions")
    for name in ("NewType", "TypeVar", "assert_type", "cast")
}
_ANNOTATED_PARTS = ("__annotations__", "__init__", "__new__", "__signature__")


class Mentions:
    def __init__(self, scope: SearchScope, suspects: Callable[[str], Iterable[Module]]) -> None:
        """`suspects` gives the modules that may do more with a name than to call it."""
        self._scope = scope
        self._suspects = suspects

    def is_used_as_value(self, subject: Function | ClassDef) -> bool:
        names = [subject.name if isinstance(subject, ClassDef) else subject.node.name]
        for name in names:
            for module in self._suspects(name):
                document = self._scope.analysis.document(module)
                for path in walk_lines(document.tree, document.lines_with(name)):
                    match path.node:
                        case ast.alias(imported, str(other)) if imported == name and other not in names:
                            names.append(other)
                        case ast.Name(word, ast.Load()) | ast.Attribute(_, word) if word == name:
                            if self._is_value(subject, module, path) and self._may_be(subject, module, path):
                                return True
        return False

    def _is_value(self, subject: Function | ClassDef, module: Module, path: NodePath) -> bool:
        if not isinstance(subject, ClassDef):
            return not (isinstance(path.parent.node, ast.Call) and path.parent.node.func is path.node)
        while isinstance(path.parent.node, ast.Tuple | ast.List | ast.keyword) or (
            isinstance(path.parent.node, ast.Subscript) and path.parent.node.value is path.node
        ):
            path = path.parent
        match path.parent.node:
            case ast.Call(callee) as call:
                name = "" if callee is path.node else self._scope.types(module).standard_name(callee, path)
                return call.func is not path.node and name not in _TAKING_CLASSES
            case ast.Attribute(attr=name):
                return name in _ANNOTATED_PARTS and self._is_read_whole(path.parent)
            case ast.AnnAssign(annotation=annotation):
                return annotation is not path.node and "TypeAlias" not in ast.dump(annotation)
            case ast.Assign():
                return not isinstance(path.node, ast.Subscript)
        as_type = (ast.arg, FunctionNode, ast.ClassDef, ast.Subscript, ast.BinOp, ast.Compare)
        return not isinstance(path.parent.node, (*as_type, ast.ExceptHandler, ast.Raise, ast.MatchClass))

    def _is_read_whole(self, attribute: NodePath) -> bool:
        return not (isinstance(attribute.parent.node, ast.Call) and attribute.parent.node.func is attribute.node)

    def _may_be(self, subject: Function | ClassDef, module: Module, path: NodePath) -> bool:
        """By full names, so that a stub's definition and its module's are one."""
        node, types = path.node, self._scope.types(module)
        assert isinstance(node, ast.Name | ast.Attribute)
        found = types.definition(node, path)
        if isinstance(subject, ClassDef):
            is_same = isinstance(found, ClassDef) and found.full_name == subject.full_name
            return is_same or (subject.is_local and module is subject.module)
        if subject.cls is None:
            if subject.path.function():
                return module is subject.module and isinstance(node, ast.Name)
            return isinstance(found, FunctionDef) and (found.scope.module.name, found.name) == (
                subject.module.name,
                subject.node.name,
            )
        if isinstance(node, ast.Name):  # as in `alias = method`
            return not path.function() and types.class_around(path) is subject.cls
        if isinstance(types.definition(node.value, path), Module):
            return False
        lineage = self._scope.analysis.types.lineage
        above = {ancestor.full_name for ancestor in lineage(subject.cls)}
        classes = types.of_attribute(node.value, node.attr, path).classes
        return classes is None or any(
            cls.full_name in above or subject.cls.full_name in (each.full_name for each in lineage(cls))
            for cls in classes
        )
