"""The attributes that methods assign to `self`, each with a term for its value.

Local variables are followed through branches and `isinstance` tests, so that `self.x = x` gets the term
that `x` has at that point.
"""

import ast
import re
from collections.abc import Mapping, Sequence

from ..summary import (
    Annotation,
    Assignment,
    Binding,
    Constant,
    Function,
    Import,
    Instances,
    Local,
    Narrowed,
    Operation,
    Subscript,
    Term,
    parts,
)
from . import signatures
from .conditions import branches, decide, last_name
from .mutation import ASSIGNING, changed_in_place, own_attribute, targets_of
from .source import FunctionNode, Source, blocks
from .terms import NONE, OPERATORS, UNINTERESTING, bind_targets, narrow, value_term

Variables = dict[str, Term]
_POSITIONAL = ("positional", "either")
_PRIVATE_ATTRIBUTE = re.compile(r"\.(_\w+)")
_EXITS = (ast.Return, ast.Raise, ast.Continue, ast.Break)


class InstanceCollector:
    """Gathers one class's `Instances`. Values are followed only if the class may be generic."""

    def __init__(self, source: Source, may_be_generic: bool) -> None:
        self.source = source
        self.attributes: dict[str, list[Assignment]] = {}
        self.locals: list[Term] = []
        self._may_be_generic = may_be_generic
        self._methods: list[tuple[FunctionNode, str]] = []
        self._set_in_init: set[str] = set()
        self._rebound: set[str] = set()

    def add_method(self, node: FunctionNode, function: Function, body: list[ast.stmt]) -> None:
        decorators = [last_name(decorator) for decorator in node.decorator_list]
        if not function.arguments or function.arguments[0].kind not in _POSITIONAL or "staticmethod" in decorators:
            return
        receiver = function.arguments[0].name
        written = [
            (statement, target, name)
            for statement in body
            if type(statement) in ASSIGNING
            for target in targets_of(statement)
            if (name := own_attribute(target, receiver))
        ]
        if not self._may_be_generic:
            for statement, target, name in written:
                self._add_without_value(statement, target, name, node.name)
            return
        self._methods.append((node, receiver))
        for _, _, name in written:
            (self._set_in_init if node.name == "__init__" and name not in self._set_in_init else self._rebound).add(
                name
            )
        if written:
            role = "cls" if "classmethod" in decorators or node.name == "__new__" else "self"
            _Flow(self, node, function, role).run()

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
        for node, receiver in self._methods if watched else ():
            if not watched.isdisjoint(_PRIVATE_ATTRIBUTE.findall(self.source.text(node))):
                changed |= changed_in_place(node, receiver) & watched
        return Instances(
            {name: tuple(assignments) for name, assignments in self.attributes.items()},
            tuple(self.locals),
            tuple(sorted(changed)),
            tuple(sorted(self._rebound)),
        )


class _Flow:
    """One pass over a method, which keeps the current term of each local variable."""

    def __init__(self, collector: InstanceCollector, node: FunctionNode, function: Function, role: str) -> None:
        self._collector = collector
        self._source = collector.source
        self._node = node
        self._function = function
        self._receiver = function.arguments[0].name
        self._declared: Variables = {}
        self._variables: Variables = {self._receiver: Operation(role)}
        for argument in function.arguments[1:]:
            self._variables[argument.name] = UNINTERESTING
            if argument.annotation:
                packing = (argument.kind,) if argument.kind in ("*", "**") else ()
                declared = Operation("declared", (argument.annotation.term, *packing))
                self._variables[argument.name] = self._declared[argument.name] = declared

    def run(self) -> None:
        self._block(self._node.body)

    def _block(self, body: list[ast.stmt]) -> bool:
        """Return whether the end of the block can be reached."""
        for node in body:
            if isinstance(node, _EXITS):
                return False
            self._statement(node)
        return True

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign():
                value = self._read(node.value)
                for target in node.targets:
                    single = not isinstance(target, ast.Tuple | ast.List)
                    self._assign(
                        target, value, signatures.comment_annotation(node, self._source) if single else None
                    )
            case ast.AnnAssign():
                value = self._read(node.value) if node.value else UNINTERESTING
                self._assign(node.target, value, signatures.annotation(node.annotation, self._source))
            case ast.AugAssign(ast.Name() as target, operator):
                self._assign(
                    target, Operation(OPERATORS[type(operator)], (self._read(target), self._read(node.value)))
                )
            case ast.If():
                self._if(node)
            case ast.Assert():
                self._narrow(node.test, True)
            case ast.With() | ast.AsyncWith():
                for item in node.items:
                    if item.optional_vars:
                        self._assign(item.optional_vars, _entered(self._read(item.context_expr), node))
                self._block(node.body)
            case ast.For() | ast.AsyncFor():
                step = "item" if isinstance(node, ast.For) else "async item"
                self._assign(node.target, Operation(step, (self._read(node.iter),)))
                self._one_of([node.body, node.orelse])
            case ast.While():
                self._bind_walruses(node.test)
                self._one_of([node.body, node.orelse])
            case ast.Try() | ast.TryStar():
                self._variables |= {handler.name: UNINTERESTING for handler in node.handlers if handler.name}
                self._one_of([node.body + node.orelse, *(handler.body for handler in node.handlers)])
                self._block(node.finalbody)
            case ast.Match():
                self._match(node)
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                self._variables[node.name] = self._share(signatures.function(node, self._source))
            case ast.ClassDef():
                self._variables[node.name] = Operation("opaque")
            case ast.Import() | ast.ImportFrom():
                self._variables |= dict(signatures.imports(node))

    def _if(self, node: ast.If) -> None:
        if decide(node.test, self._source.target) is not None:
            self._one_of(branches(node, self._source.target))
            return
        outcomes = []
        while True:  # a long `elif` chain is as deep as it is long
            self._bind_walruses(node.test)
            before = dict(self._variables)
            self._narrow(node.test, True)
            if self._block(node.body):
                outcomes.append(self._variables)
            self._variables = before
            self._narrow(node.test, False)
            if len(node.orelse) != 1 or not isinstance(node.orelse[0], ast.If):
                break
            node = node.orelse[0]
            if decide(node.test, self._source.target) is not None:
                node = ast.If(node.test, [], [node])
                break
        if self._block(node.orelse):
            outcomes.append(self._variables)
        self._merge(outcomes)

    def _match(self, node: ast.Match) -> None:
        subject = self._read(node.subject)
        for case in node.cases:
            for pattern in ast.walk(case.pattern):
                if name := getattr(pattern, "name", None) or getattr(pattern, "rest", None):
                    self._variables[name] = self._share(Operation("opaque", (subject,)))
        if isinstance(node.subject, ast.Name) and node.subject.id in self._variables:
            self._variables[node.subject.id] = self._share(Narrowed(subject, None, True))
        self._one_of([*blocks(node), []])

    def _one_of(self, bodies: list[list[ast.stmt]]) -> None:
        before, outcomes = self._variables, []
        for body in bodies:
            self._variables = dict(before)
            if self._block(body):
                outcomes.append(self._variables)
        self._merge(outcomes)

    def _merge(self, outcomes: list[Variables]) -> None:
        if not outcomes:
            return
        self._variables = dict(outcomes[0])
        for name in dict.fromkeys(name for outcome in outcomes[1:] for name in outcome):
            terms = list({id(outcome[name]): outcome[name] for outcome in outcomes if name in outcome}.values())
            if len(terms) > 1:
                # Branches that only narrowed a value in different ways give that value back.
                origins = {id(origin): origin for origin in map(self._before_narrowing, terms)}
                terms = list(origins.values()) if len(origins) == 1 else terms
            self._variables[name] = terms[0] if len(terms) == 1 else self._share(Operation("either", tuple(terms)))

    def _before_narrowing(self, term: Term) -> Term:
        while True:
            stored = self._collector.locals[term.index] if isinstance(term, Local) else term
            if not isinstance(stored, Narrowed):
                return term
            term = stored.value

    def _narrow(self, test: ast.expr, holds: bool) -> None:
        for name, term in narrow(test, holds, self._variables.get).items():
            if name != self._receiver:
                self._variables[name] = self._share(term)

    def _bind_walruses(self, node: ast.expr) -> None:
        if any(":=" in line for line in self._source.lines[node.lineno - 1 : node.end_lineno]):
            for inner in ast.walk(node):
                if isinstance(inner, ast.NamedExpr):
                    self._assign(inner.target, value_term(inner.value, self._variables.get))

    def _read(self, node: ast.expr) -> Term:
        self._bind_walruses(node)
        return value_term(node, self._variables.get)

    def _share(self, term: Term) -> Term:
        """Refer to a term by number, so that using a variable twice does not double its size."""
        if isinstance(term, str | Local | Import):
            return term
        self._collector.locals.append(term)
        return Local(len(self._collector.locals) - 1)

    def _assign(self, pattern: ast.expr, whole: Term, annotation: Annotation | None = None) -> None:
        for target, value in bind_targets(pattern, whole):
            if name := own_attribute(target, self._receiver):
                line, column = target.lineno, self._source.column(target)
                assignment = Assignment(
                    line, column, annotation, value, self._node.name, self._function.type_parameters
                )
                self._collector.attributes.setdefault(name, []).append(assignment)
            elif isinstance(target, ast.Name) and target.id != self._receiver:
                if annotation and not _is_bare_final(annotation):
                    self._variables[target.id] = self._declared[target.id] = Operation(
                        "declared", (annotation.term,)
                    )
                elif target.id in self._declared:
                    self._variables[target.id] = self._share(
                        Operation("reassigned", (self._declared[target.id], value))
                    )
                else:
                    self._variables[target.id] = self._share(value)


def _may_be_container(binding: Binding) -> bool:
    if not isinstance(binding, Assignment):
        return False
    if binding.annotation and not _is_bare_final(binding.annotation):
        return _has_arguments(binding.annotation.term)
    return not isinstance(binding.value, str | Constant)


def _has_arguments(term: Term) -> bool:
    return isinstance(term, Subscript) or any(map(_has_arguments, parts(term)))


def _is_bare_final(annotation: Annotation) -> bool:
    return isinstance(annotation.term, str) and annotation.term.rpartition(".")[2] == "Final"


def _entered(manager: Term, node: ast.With | ast.AsyncWith) -> Term:
    if isinstance(node, ast.With):
        return Operation("__enter__", (manager,))
    return Operation("await", (Operation("__aenter__", (manager,)),))
