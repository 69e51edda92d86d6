"""The attributes that a class's methods assign to `self`."""

import ast
import re
from collections.abc import Iterable, Mapping, Sequence

from ..summary import (
    Annotation,
    Assignment,
    Binding,
    Constant,
    Function,
    Instances,
    Operation,
    Subscript,
    Term,
    parts,
)
from ..syntax.document import FunctionNode
from . import signatures
from .conditions import last_name
from .flow import Flow, is_bare_final
from .mutation import ASSIGNING, changed_in_place, own_attribute, targets_of
from .narrowing import NONE
from .source import Source, statements
from .terms import UNINTERESTING

_PRIVATE_ATTRIBUTE = re.compile(r"\.(_\w+)")
_REPEATING = (ast.For, ast.AsyncFor, ast.While, ast.FunctionDef, ast.AsyncFunctionDef)


class InstanceCollector:
    """Gathers one class's `Instances`. Values are followed only if the class may be generic."""

    def __init__(self, source: Source, may_be_generic: bool) -> None:
        self.source = source
        self.attributes: dict[str, list[Assignment]] = {}
        self.locals: list[Term] = []
        self._may_be_generic = may_be_generic
        self._methods: list[FunctionNode] = []
        self._set_in_init: set[str] = set()
        self._rebound: set[str] = set()

    def add_method(
        self, node: FunctionNode, function: Function, body: list[ast.stmt], namespace: int | None
    ) -> None:
        """`body` has every statement of the method. `namespace` is its own, if it defines or imports names."""
        decorators = [last_name(decorator) for decorator in node.decorator_list]
        first = function.arguments[0] if function.arguments else None
        if first is None or first.kind not in ("positional", "either") or "staticmethod" in decorators:
            return
        receiver = (node.name == "__new__" and _new_instance(body)) or first.name
        written = _writes(body, receiver)
        if not self._may_be_generic:
            for statement, target, name in written:
                self._add_without_value(statement, target, name, node.name)
            return
        self._methods.append(node)
        for _, _, name in written:
            if node.name == "__init__" and name not in self._set_in_init:
                self._set_in_init.add(name)
            else:
                self._rebound.add(name)
        for repeating in (statement for statement in body if isinstance(statement, _REPEATING)):
            self._rebound.update(name for _, _, name in _writes(statements(repeating.body), receiver))

        def add(name: str, target: ast.expr, annotation: Annotation | None, value: Term) -> None:
            place = target.lineno, self.source.column(target)
            assignment = Assignment(*place, annotation, value, node.name, function.type_parameters, namespace)
            self.attributes.setdefault(name, []).append(assignment)

        if written:
            on_class = "classmethod" in decorators or node.name == "__new__"
            known: dict[str, Term] = {
                receiver: Operation("self"),
                first.name: Operation("cls" if on_class else "self"),
            }
            Flow(self.source, function, receiver, self.locals, add).run(node.body, known)

    def _add_without_value(self, statement: ast.stmt, target: ast.expr, name: str, method: str) -> None:
        annotation: Annotation | None
        if isinstance(statement, ast.AnnAssign):
            annotation, value = signatures.annotation(statement.annotation, self.source), UNINTERESTING
        elif isinstance(statement, ast.Assign):
            annotation = signatures.comment_annotation(statement, self.source)
            is_none = isinstance(statement.value, ast.Constant) and statement.value.value is None
            value = NONE if is_none else UNINTERESTING
        else:
            return
        known = self.attributes.setdefault(name, [])
        if annotation or all(earlier.value != value for earlier in known):
            known.append(Assignment(target.lineno, self.source.column(target), annotation, value, method))

    def finish(self, in_body: Mapping[str, Sequence[Binding]]) -> Instances:
        # Walking every expression is slow, and matters only for a private attribute that may be a container.
        watched = {
            name
            for bindings in (in_body, self.attributes)
            for name in bindings
            if self._methods and name[0] == "_" and any(map(_may_be_container, bindings[name]))
        }
        changed: set[str] = set()
        if watched:
            for node in self._methods:
                if not watched.isdisjoint(_PRIVATE_ATTRIBUTE.findall(self.source.whole_lines(node))):
                    changed |= changed_in_place(node) & watched
        return Instances(
            {name: tuple(assignments) for name, assignments in self.attributes.items()},
            tuple(self.locals),
            tuple(sorted(changed)),
            tuple(sorted(self._rebound)),
        )


def _writes(body: Iterable[ast.stmt], receiver: str) -> list[tuple[ast.stmt, ast.expr, str]]:
    return [
        (statement, target, name)
        for statement in body
        if type(statement) in ASSIGNING
        for target in targets_of(statement)
        if (name := own_attribute(target, receiver))
    ]


def _new_instance(body: list[ast.stmt]) -> str:
    """The name in `self = super().__new__(cls)`."""
    for statement in body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Call(callee)) | ast.AnnAssign(
                ast.Name(name), _, ast.Call(callee)
            ):
                if last_name(callee) == "__new__":
                    return name
    return ""


def _may_be_container(binding: Binding) -> bool:
    if not isinstance(binding, Assignment):
        return False
    if binding.annotation and not is_bare_final(binding.annotation):
        return _has_arguments(binding.annotation.term)
    return not isinstance(binding.value, str | Constant)


def _has_arguments(term: Term) -> bool:
    return isinstance(term, Subscript) or any(map(_has_arguments, parts(term)))
