"""One pass over a method, which keeps the current term of each local variable.

Variables are followed through branches, loops and `isinstance` tests, so that `self.x = x` gets the term that
`x` has at that point.
"""

import ast
from collections.abc import Callable

from ..summary import Annotation, Function, Local, Narrowed, Operation, Subscript, Term
from . import signatures
from .conditions import decide
from .mutation import own_attribute
from .source import Source, blocks
from .terms import OPERATORS, UNINTERESTING, bind_targets, narrow, parse_type, type_term, value_term

Variables = dict[str, Term]
# Called with the name, the target, the annotation and the value of each assignment to an attribute of `self`.
Listener = Callable[[str, ast.expr, Annotation | None, Term], None]
_MAX_REPEATED_LOOPS = 3  # one inside the other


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
        self._loops: list[list[Variables]] = []  # for each one that we are in, the states at its jumps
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
                self._loops[-1].append(dict(self._variables))
            if isinstance(node, ast.Return | ast.Raise | ast.Break | ast.Continue):
                return False
            self._statement(node)
        return True

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign():
                self._assignment(node)
            case ast.AnnAssign():
                value = self._read(node.value) if node.value else UNINTERESTING
                term = type_term(node.annotation, self._aliases.get)
                self._assign(
                    node.target,
                    value,
                    Annotation(term, node.annotation.lineno, self._source.column(node.annotation)),
                )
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
                self._loop(node)
            case ast.While():
                self._bind_walruses(node.test)
                self._loop(node)
            case ast.Try() | ast.TryStar():
                self._try(node)
            case ast.Match():
                self._match(node)
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                self._variables[node.name] = self._share(signatures.function(node, self._source))

    def _assignment(self, node: ast.Assign) -> None:
        value = self._read(node.value)
        for target in node.targets:
            if isinstance(target, ast.Name) and isinstance(value, Subscript):
                self._aliases[target.id] = value
            if not isinstance(target, ast.Tuple | ast.List):
                self._assign(target, value, signatures.comment_annotation(node, self._source))
                continue
            commented = parse_type(f"({node.type_comment}\n)") if node.type_comment else None
            if isinstance(commented, Operation) and len(commented.operands) == len(target.elts):
                for item, term in zip(target.elts, commented.operands, strict=True):
                    self._assign(item, UNINTERESTING, Annotation(term, item.lineno, self._source.column(item)))
            else:
                self._assign(target, value)

    def _loop(self, node: ast.For | ast.AsyncFor | ast.While) -> None:
        # A second pass sees what the first one assigned.
        for _ in range(2 if len(self._loops) < _MAX_REPEATED_LOOPS else 1):
            self._loops.append([dict(self._variables)])
            reached = self._block(node.body)
            self._merge([*self._loops.pop(), *([self._variables] if reached else [])])
        self._one_of([node.orelse, []])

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

    def _if(self, node: ast.If) -> None:
        outcomes = []
        rest: list[ast.stmt] = [node]
        # In a loop, since a long `elif` chain is as deep as it is long.
        while len(rest) == 1 and isinstance(branch := rest[0], ast.If):
            rest = branch.orelse
            if (taken := decide(branch.test, self._source.target)) is not None:
                rest = branch.body if taken else rest
                continue
            self._bind_walruses(branch.test)
            before = dict(self._variables)
            self._narrow(branch.test, True)
            if self._block(branch.body):
                outcomes.append(self._variables)
            self._variables = before
            self._narrow(branch.test, False)
        if self._block(rest):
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
            stored = self._locals[term.index] if isinstance(term, Local) else term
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
        if isinstance(term, str | Local):
            return term
        self._locals.append(term)
        return Local(len(self._locals) - 1)

    def _assign(self, pattern: ast.expr, whole: Term, annotation: Annotation | None = None) -> None:
        for target, value in bind_targets(pattern, whole):
            if name := own_attribute(target, self._receiver):
                self._listener(name, target, annotation, value)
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


def _entered(manager: Term, node: ast.With | ast.AsyncWith) -> Term:
    if isinstance(node, ast.With):
        return Operation("__enter__", (manager,))
    return Operation("await", (Operation("__aenter__", (manager,)),))
