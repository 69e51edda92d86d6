"""One pass over a method, which keeps the current term of each local variable.

Variables are followed through branches, loops, tests and patterns, so that `self.x = x` gets the term that
`x` has at that point.
"""

import ast
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..summary import Annotation, Call, Constant, Function, Local, Narrowed, Operation, Subscript, Term
from . import signatures
from .conditions import decide
from .mutation import own_attribute
from .narrowing import Patterns, narrow, path_of
from .source import Source
from .terms import OPERATORS, UNINTERESTING, bind_targets, parse_type, type_term, value_term

Variables = dict[str, Term]  # by name, and by a path such as `spec.source` while a test narrows it
# Called with the name, the target, the annotation and the value of each assignment to an attribute of `self`.
Listener = Callable[[str, ast.expr, Annotation | None, Term], None]
_FILLING = frozenset({"add", "append", "appendleft", "extend", "insert", "setdefault", "update"})
_MAX_REPEATED_LOOPS = 3  # one inside the other


class _Jumps(NamedTuple):
    """The states in which the body of a loop is left early."""

    breaks: list[Variables]
    continues: list[Variables]


@dataclass(slots=True)
class _Branches:
    """Those of one `if` or `match`, as far as they have been followed."""

    untested: dict[str, Term | None] = field(default_factory=dict)  # what the tests narrow, as it was before them
    changed: set[str] = field(default_factory=set)  # what the body of a branch assigns or narrows
    outcomes: list[Variables] = field(default_factory=list)
    all_end: bool = True


class Flow:
    def __init__(
        self, source: Source, function: Function, receiver: str, locals_: list[Term], listener: Listener
    ) -> None:
        """`locals_` is the class's table of shared terms, which this adds to."""
        self._source = source
        self._receiver = receiver
        self._locals = locals_
        self._listener = listener
        self._declared: Variables = {}
        self._aliases: Variables = {}
        self._empty: dict[str, tuple[ast.expr, Term]] = {}  # where a container without items was assigned
        self._paths: dict[
            str, set[str]
        ] = {}  # those that have been narrowed, under each name or path that they extend
        self._loops: list[_Jumps] = []  # for each one that we are in
        self._variables: Variables = {}
        for argument in function.arguments[1:]:
            self._variables[argument.name] = UNINTERESTING
            if argument.annotation:
                packing = (argument.kind,) if argument.kind in ("*", "**") else ()
                declared = Operation("declared", (argument.annotation.term, *packing))
                self._variables[argument.name] = self._declared[argument.name] = declared

    def run(self, body: list[ast.stmt], known: Variables) -> None:
        self._variables |= known
        self._block(body)

    def _block(self, body: list[ast.stmt]) -> bool:
        """Return whether the end of the block can be reached."""
        for node in body:
            if isinstance(node, ast.Break | ast.Continue) and self._loops:
                jumps = self._loops[-1]
                (jumps.breaks if isinstance(node, ast.Break) else jumps.continues).append(dict(self._variables))
            if isinstance(node, ast.Return | ast.Raise | ast.Break | ast.Continue):
                return False
            if not self._statement(node):
                return False
        return True

    def _statement(self, node: ast.stmt) -> bool:
        """Return whether the next one can be reached."""
        match node:
            case ast.Assign():
                self._assignment(node)
            case ast.Expr(ast.Call(ast.Attribute(container, method), arguments)) if (
                self._empty and method in _FILLING
            ):
                self._fill(container, method, arguments)
            case ast.AnnAssign():
                value = self._read(node.value) if node.value else UNINTERESTING
                term = type_term(node.annotation, self._aliases.get)
                self._assign(
                    node.target,
                    value,
                    Annotation(term, node.annotation.lineno, self._source.column(node.annotation)),
                )
            case ast.AugAssign(ast.Name() as target, operator):
                if isinstance(operator, ast.Add | ast.BitOr):
                    self._fill(target, "extend" if isinstance(operator, ast.Add) else "update", [node.value])
                self._assign(
                    target, Operation(OPERATORS[type(operator)] + "=", (self._read(target), self._read(node.value)))
                )
            case ast.If():
                return self._if(node)
            case ast.Assert():
                self._bind_walruses(node.test)
                self._narrow(node.test, True)
            case ast.With() | ast.AsyncWith():
                for item in node.items:
                    if item.optional_vars:
                        self._assign(item.optional_vars, _entered(self._read(item.context_expr), node))
                self._block(node.body)
            case ast.For() | ast.AsyncFor():
                step = "item" if isinstance(node, ast.For) else "async item"
                self._assign(node.target, Operation(step, (self._read(node.iter),)))
                self._loop(node)
            case ast.While():
                self._bind_walruses(node.test)
                self._loop(node)
            case ast.Try() | ast.TryStar():
                self._try(node)
            case ast.Match():
                return self._match(node)
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                self._variables[node.name] = self._share(signatures.function(node, self._source))
        return True

    def _fill(self, container: ast.expr, method: str, arguments: list[ast.expr]) -> None:
        """A container that began empty in this method takes its type from what is put into it."""
        path = path_of(container)
        if path not in self._empty:
            return
        target, empty = self._empty[path]
        filled = Operation("filled", (empty, Constant("str", method), *map(self._read, arguments)))
        if name := own_attribute(target, self._receiver):
            self._listener(name, target, None, filled)
        elif path in self._variables:
            self._variables[path] = self._share(Operation("either", (self._variables[path], filled)))

    def _assignment(self, node: ast.Assign) -> None:
        value = self._read(node.value)
        for target in node.targets:
            if isinstance(target, ast.Name) and isinstance(value, Subscript):
                self._aliases[target.id] = value
            if not isinstance(target, ast.Tuple | ast.List):
                annotation = signatures.comment_annotation(node, self._source)
                self._assign(target, value, annotation)
                if isinstance(target, ast.Subscript):
                    self._fill(target.value, "__setitem__", [target.slice, node.value])
                elif _is_empty(value) and not annotation and path_of(target) not in ("", *self._declared):
                    self._empty[path_of(target)] = target, value
                continue
            commented = parse_type(f"({node.type_comment}\n)") if node.type_comment else None
            if isinstance(commented, Operation) and len(commented.operands) == len(target.elts):
                for item, term in zip(target.elts, commented.operands, strict=True):
                    self._assign(item, UNINTERESTING, Annotation(term, item.lineno, self._source.column(item)))
            else:
                self._assign(target, value)

    def _loop(self, node: ast.For | ast.AsyncFor | ast.While) -> None:
        test = node.test if isinstance(node, ast.While) else None
        breaks: list[Variables] = []
        # A second pass sees what the first one assigned.
        for _ in range(2 if len(self._loops) < _MAX_REPEATED_LOOPS else 1):
            self._loops.append(_Jumps([], [dict(self._variables)]))
            if test:
                self._narrow(test, True)
            reached = self._block(node.body)
            breaks, continues = self._loops.pop()
            self._merge([*continues, *([self._variables] if reached else [])])
        if test:
            self._narrow(test, False)
        is_endless = isinstance(test, ast.Constant) and bool(test.value)
        ends = not is_endless and self._block(node.orelse)
        self._merge([*breaks, *([self._variables] if ends else [])])

    def _try(self, node: ast.Try | ast.TryStar) -> None:
        before = dict(self._variables)
        reached = self._block(node.body)
        after = dict(self._variables)
        outcomes = [self._variables] if reached and self._block(node.orelse) else []
        for handler in node.handlers:
            self._merge([before, after])
            self._variables |= {handler.name: UNINTERESTING} if handler.name else {}
            if self._block(handler.body):
                outcomes.append(self._variables)
        self._merge(outcomes)
        self._block(node.finalbody)

    def _if(self, node: ast.If) -> bool:
        branches = _Branches()
        rest: list[ast.stmt] = [node]
        # In a loop, since a long `elif` chain is as deep as it is long.
        while len(rest) == 1 and isinstance(branch := rest[0], ast.If):
            rest = branch.orelse
            if (taken := decide(branch.test, self._source.target)) is not None:
                rest = branch.body if taken else rest
                continue
            self._bind_walruses(branch.test)
            before = dict(self._variables)
            branches.untested = self._narrow(branch.test, True) | branches.untested
            self._branch(branch.body, branches)
            self._variables = before
            branches.untested = self._narrow(branch.test, False) | branches.untested
        self._branch(rest, branches)
        return self._join(branches)

    def _match(self, node: ast.Match) -> bool:
        path = path_of(node.subject)
        rest: Term | None = self._share(self._read(node.subject))
        narrows = path.partition(".")[0] in self._variables and path != self._receiver
        before, branches = self._variables, _Branches({path: self._variables.get(path)} if narrows else {})
        for case in [*node.cases, None]:
            if rest is None:
                break
            self._variables = dict(before)
            patterns = Patterns(self._read, self._share)
            matched, unmatched = patterns.match(case.pattern, rest) if case else (rest, None)
            if narrows:
                self._set_narrowed(path, matched)
            for name, term in patterns.captured.items():
                self._assign(ast.Name(name), term)
                branches.untested.pop(name, None)
            if case and case.guard:
                self._bind_walruses(case.guard)
                self._narrow(case.guard, True)
            else:
                rest = unmatched and self._share(unmatched)
            self._branch(case.body if case else [], branches)
        return self._join(branches)

    def _branch(self, body: list[ast.stmt], branches: _Branches) -> None:
        entry = dict(self._variables)
        reached = self._block(body)
        if reached and body and isinstance(last := body[-1], ast.Expr) and isinstance(last.value, ast.Call):
            self._may_not_return(last.value.func, branches.untested)
        branches.changed.update(path for path, term in self._variables.items() if entry.get(path) is not term)
        branches.changed.update(entry.keys() - self._variables.keys())
        branches.all_end &= reached
        if reached:
            branches.outcomes.append(self._variables)

    def _may_not_return(self, callee: ast.expr, tested: Iterable[str]) -> None:
        """After `if not isinstance(x, str): fail()`, what `x` is depends on what `fail` turns out to be."""
        for path in tested:
            term = self._variables.get(path)
            narrowing = self._locals[term.index] if isinstance(term, Local) else term
            if term and isinstance(narrowing, Narrowed) and _tests_class(narrowing):
                self._variables[path] = self._share(Operation("after call", (self._read(callee), term)))

    def _join(self, branches: _Branches) -> bool:
        """Branches that only narrowed a value in different ways give that value back."""
        if branches.all_end:
            for path, term in branches.untested.items():
                if path not in branches.changed:
                    for outcome in branches.outcomes:
                        outcome.pop(path, None)
                        outcome.update({path: term} if term else {})
        self._merge(branches.outcomes)
        return bool(branches.outcomes)

    def _merge(self, outcomes: list[Variables]) -> None:
        if not outcomes:
            return
        self._variables = dict(outcomes[0])
        for name in dict.fromkeys(name for outcome in outcomes[1:] for name in outcome):
            terms = list({id(outcome[name]): outcome[name] for outcome in outcomes if name in outcome}.values())
            self._variables[name] = terms[0] if len(terms) == 1 else self._share(Operation("either", tuple(terms)))
        if self._paths:
            for path in [path for path in self._variables if "." in path]:
                if not all(path in outcome for outcome in outcomes):
                    del self._variables[path]

    def _narrow(self, test: ast.expr, holds: bool) -> dict[str, Term | None]:
        """Return the earlier term of all that it narrows."""
        narrowed = narrow(test, holds, self._look_up, value_term)
        earlier = {path: self._variables.get(path) for path in narrowed if path != self._receiver}
        for path in earlier:
            self._set_narrowed(path, narrowed[path])
        return earlier

    def _set_narrowed(self, path: str, term: Term) -> None:
        self._watch(path)
        # Most tests lead to no attribute, so a term is put into the summary only once it begins to nest.
        is_flat = isinstance(term, Narrowed) and not isinstance(term.value, Narrowed)
        self._variables[path] = term if is_flat else self._share(term)

    def _watch(self, path: str) -> None:
        """An assignment to a path, or to a part of it, ends what is known of it."""
        prefix = path if "." in path else ""
        while prefix:
            self._paths.setdefault(prefix, set()).add(path)
            prefix = prefix.rpartition(".")[0]

    def _look_up(self, path: str) -> Term | None:
        term = self._variables.get(path)
        if isinstance(term, Operation) and term.operator == "reassigned":  # few attributes are read back
            term = self._variables[path] = self._share(term)
        return term

    def _bind_walruses(self, node: ast.expr) -> None:
        if any(":=" in line for line in self._source.lines[node.lineno - 1 : node.end_lineno]):
            for inner in ast.walk(node):
                if isinstance(inner, ast.NamedExpr):
                    self._assign(inner.target, value_term(inner.value, self._look_up))

    def _read(self, node: ast.expr) -> Term:
        self._bind_walruses(node)
        return value_term(node, self._look_up)

    def _share(self, term: Term) -> Term:
        """Refer to a term by number, so that using a variable twice does not double its size."""
        if isinstance(term, str | Local):
            return term
        self._locals.append(term)
        return Local(len(self._locals) - 1)

    def _forget(self, assigned: str) -> None:
        self._empty.pop(assigned, None)
        for path in self._paths.get(assigned, ()):
            self._variables.pop(path, None)

    def _assign(self, pattern: ast.expr, whole: Term, annotation: Annotation | None = None) -> None:
        for target, value in bind_targets(pattern, whole):
            if self._empty or self._paths:
                self._forget(path_of(target))
            if name := own_attribute(target, self._receiver):
                self._listener(name, target, annotation, value)
                if annotation and not is_bare_final(annotation) and not isinstance(value, Constant):
                    path, declared = path_of(target), Operation("declared", (annotation.term,))
                    self._watch(path)
                    self._variables[path] = Operation("reassigned", (declared, value))
            elif isinstance(target, ast.Name) and target.id != self._receiver:
                if annotation and not is_bare_final(annotation):
                    self._variables[target.id] = self._declared[target.id] = Operation(
                        "declared", (annotation.term,)
                    )
                elif target.id in self._declared:
                    self._variables[target.id] = self._share(
                        Operation("reassigned", (self._declared[target.id], value))
                    )
                else:
                    self._variables[target.id] = self._share(value)


def is_bare_final(annotation: Annotation) -> bool:
    return isinstance(annotation.term, str) and annotation.term.rpartition(".")[2] == "Final"


def _tests_class(narrowing: Narrowed) -> bool:
    tested = narrowing.tested
    return isinstance(tested, str) or (isinstance(tested, Operation) and tested.operator in ("tuple", "|"))


def _is_empty(value: Term) -> bool:
    if isinstance(value, Call):
        return isinstance(value.callee, str) and not value.arguments and not value.keywords
    return isinstance(value, Operation) and value.operator in ("list", "dict") and not value.operands


def _entered(manager: Term, node: ast.With | ast.AsyncWith) -> Term:
    if isinstance(node, ast.With):
        return Operation("__enter__", (manager,))
    return Operation("await", (Operation("__aenter__", (manager,)),))
