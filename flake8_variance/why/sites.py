"""From a claim and its line to the expression that it is about, with both types resolved.

A checker prints short names, and often no column. Each expression of the claim's kind on the line is a candidate,
and those that agree with most of the claim win. The type that is wanted comes from its declaration. The one that is
given comes from the message, since the checker may have narrowed it, with the names that our own type for it has.
"""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..bodies.functions import FunctionBody
from ..bodies.scopes import default_nodes, dotted
from ..bodies.uses import shown
from ..errors import VarianceError
from ..link.names.definitions import Module
from ..link.types.model import ANY, Callable, Dynamic, Instance, Signature, Type, Unresolved
from ..link.types.showing import show
from ..relate.gaps import MutableContainer
from ..relate.reading import Reader
from ..relate.variables import choose
from ..syntax.document import FunctionNode, Located
from ..syntax.paths import NodePath, first_line, walk_lines
from .claims import Claim
from .inquiry import Inquiry
from .model import ErrorSite

_CONSTRUCTORS = ("__init__", "__new__", "__call__")


class StaleError(VarianceError):
    """The source is no longer what the checker saw."""


class Unreadable(VarianceError):
    """One of the two types cannot be resolved."""


class _Candidate(NamedTuple):
    path: NodePath
    name: str
    declared: list[Type]  # one for each overload
    is_unpacked: bool = False  # the value is one of those in `*` or `**`
    receiver: tuple[FunctionBody, str] | None = None


class Sites:
    def __init__(self, inquiry: Inquiry, module: Module) -> None:
        self._inquiry = inquiry
        self._module = module
        self._document = inquiry.analysis.document(module)
        self._types = inquiry.types(module)

    def find(self, claim: Claim, line: int, column: int) -> list[ErrorSite]:
        """Empty if no variance would mend the error. Raises `StaleError` or `Unreadable`."""
        paths = list(walk_lines(self._document.tree, [line]))
        if claim.kind == "override":
            return self._overrides(paths, line)
        candidates = [found for path in paths for found in self._candidates(claim, path, line)]
        if not candidates:
            if claim.callee.startswith("__") and claim.callee not in _CONSTRUCTORS:
                raise Unreadable("an operator is not followed")
            raise StaleError
        scores = [self._agreement(claim, candidate, line, column) for candidate in candidates]
        best = (candidate for candidate, score in zip(candidates, scores, strict=True) if score == max(scores))
        return [site for candidate in best for site in self._sites(claim, candidate)]

    # Candidates

    def _candidates(self, claim: Claim, path: NodePath, line: int) -> Iterator[_Candidate]:
        node, types = path.node, self._types
        if isinstance(node, FunctionNode | ast.ClassDef) and claim.kind == "argument":
            for decorator in node.decorator_list:
                is_named = claim.callee in ("", dotted(decorator).rpartition(".")[2])
                if is_named and line in (decorator.lineno, node.lineno):
                    taken = types.type_of(decorator, path)
                    slots = taken.signature.slots[:1] if isinstance(taken, Callable) else ()
                    yield _Candidate(NodePath(decorator, path), shown(decorator), [slot.type for slot in slots])
        if not getattr(node, "lineno", line + 1) <= line <= getattr(node, "end_lineno", 0):
            return
        match claim.kind, node:
            case "argument", ast.Call():
                yield from self._arguments(claim, node, path)
            case "result", ast.Return(value=ast.expr() as value):
                function = path.function()
                returns = getattr(function and function.node, "returns", None)
                yield _Candidate(NodePath(value, path), "", [types.annotation(returns, path)] if returns else [])
            case "result", ast.Yield(ast.expr() as value):
                yield _Candidate(NodePath(value, path), "", [])
            case "assignment", ast.AnnAssign(target, annotation, ast.expr() as value):
                yield _Candidate(NodePath(value, path), shown(target), [types.annotation(annotation, path)])
            case "assignment", ast.FunctionDef() | ast.AsyncFunctionDef() if claim.parameter:
                if default := default_nodes(node).get(claim.parameter):
                    yield _Candidate(NodePath(default, NodePath(node.args, path)), claim.parameter, [])
            case "assignment", ast.Assign([target, *_], value) | ast.NamedExpr(target, value):
                yield _Candidate(NodePath(value, path), shown(target), [])
            case "argument", ast.Assign([ast.Subscript() as target], value) if claim.callee == "__setitem__":
                yield _Candidate(NodePath(value, path), shown(target), [])
            case "item", ast.List(items) | ast.Dict(_, items) | ast.Set(items):
                yield from (_Candidate(NodePath(item, path), "", []) for item in items)

    def _arguments(self, claim: Claim, call: ast.Call, path: NodePath) -> Iterator[_Candidate]:
        spelled = call.func.attr if isinstance(call.func, ast.Attribute) else dotted(call.func)
        if claim.callee not in ("", spelled, *_CONSTRUCTORS):
            # It may be called under another name, or through a variable.
            definition = self._types.definition(call.func, path)
            if getattr(definition, "name", claim.callee) != claim.callee and not hasattr(definition, "assignment"):
                return
        for position, argument in enumerate((*call.args, *call.keywords)):
            at = NodePath(argument, path)
            keyword = getattr(argument, "arg", None)
            if claim.position not in (None, position):
                continue
            value, name = at.given, spelled or shown(call.func)
            if isinstance(argument, ast.Starred) or (isinstance(argument, ast.keyword) and not keyword):
                yield self._unpacked(claim, value, name, path)
            elif not claim.parameter or (keyword or self._parameter_for(value)) in ("", claim.parameter):
                yield _Candidate(value, name, self._types.expected_of(at))

    def _unpacked(self, claim: Claim, value: NodePath, name: str, call: NodePath) -> _Candidate:
        callees = self._inquiry.effects.functions.callees(self._module, call)
        function = callees.targets[0].function if len(callees.targets) == 1 and not callees.problem else None
        if function is None or not function.parameter(claim.parameter):
            return _Candidate(value, name, [], is_unpacked=True)
        declared = self._inquiry.effects.declared(function, claim.parameter)
        return _Candidate(value, name, [declared], True, (function, claim.parameter))

    def _agreement(self, claim: Claim, candidate: _Candidate, line: int, column: int) -> tuple[bool, ...]:
        path, node = candidate.path, candidate.path.node
        assert isinstance(node, ast.expr)
        starts: list[Located] = [node, path.parent.node] if isinstance(path.parent.node, ast.keyword) else [node]
        return (
            any((start.lineno, self._document.column(start) + 1) == (line, column) for start in starts),
            claim.callee == candidate.name or claim.callee in _CONSTRUCTORS,
            any(start.lineno == line for start in starts),
            any(_words(show(each)) == _words(claim.wanted) for each in candidate.declared),
            _words(show(self._types.type_of(node, path))) == _words(claim.given),
            bool(claim.parameter) and claim.parameter == self._parameter_for(path),
            not candidate.is_unpacked,
            not self._types.makes_container(path, by_itself=True),  # that takes the type that is wanted
        )

    def _parameter_for(self, value: NodePath) -> str:
        call = value.parent
        if not isinstance(call.node, ast.Call):
            return getattr(call.node, "arg", None) or ""
        callee = self._types.type_of(call.node.func, call)
        if not isinstance(callee, Callable):
            return ""
        matched = self._types.matched(callee, call)
        return next((slot.name for argument, slot in matched if argument.node is value.node), "")

    # Types

    def _sites(self, claim: Claim, candidate: _Candidate) -> Iterator[ErrorSite]:
        path, gaps = candidate.path, self._inquiry.gaps
        if isinstance(path.node, ast.Constant) and "[" in claim.given and not claim.given.startswith("Literal"):
            raise Unreadable("the argument is passed by another function")
        if candidate.is_unpacked and candidate.receiver is None:
            raise Unreadable("an unpacked argument is not followed")
        own = ANY if candidate.is_unpacked else self._inquiry.type_at(self._module, path)
        given = self._read(claim.given, path, [own, *candidate.declared])
        if given is None and show(own).partition("[")[0] == claim.given.partition("[")[0] and _is_known(own):
            given = own
        if isinstance(given, Callable) and isinstance(path.parent.node, FunctionNode):
            given = self._with_receiver(given, path.parent)
        told = self._read(claim.wanted, path, [*candidate.declared, own]) if claim.wanted else None
        declared = candidate.declared[0] if len(candidate.declared) == 1 else None
        if not claim.wanted and isinstance(path.parent.node, ast.Assign):
            declared = self._types.declared_for(path.parent.node.targets[0], path)
        if given is None or not (told or declared):
            raise Unreadable(f"'{claim.wanted if given else claim.given}' cannot be resolved")
        if self._has_changed(path, own, given) or (told and declared and self._was_mended(given, declared, told)):
            raise StaleError
        for wanted in filter(None, (declared, told)):
            chosen = choose(self._inquiry.system, gaps, given, wanted).target
            if found := gaps.between(given, chosen):
                site = ErrorSite(claim.kind, self._module, path, given, chosen, tuple(found), candidate.name)
                site = site._replace(receiver=candidate.receiver)
                yield from list(self._inside_display(site)) or [site]
                return

    def _with_receiver(self, method: Callable, path: NodePath) -> Type:
        """ty prints the `self` of a decorated method without a type."""
        cls, slots = self._types.class_around(path), method.signature.slots
        if cls is None or not slots or slots[0].name != "self" or slots[0].type is not ANY:
            return method
        own = slots[0].rebuild([self._inquiry.analysis.probe.own_instance(cls)])
        return Callable(Signature([own, *slots[1:]]), method.returns)

    def _has_changed(self, path: NodePath, own: Type, given: Type) -> bool:
        """A checker may narrow the type that a name is declared with, but gives it no other."""
        local = self._types.names.lookup(path.node.id, path) if isinstance(path.node, ast.Name) else None
        if not local or len(local.bindings) != 1 or not _is_known(own) or not _is_known(given):
            return False
        binding = local.bindings[0]
        is_declared = getattr(binding.node, "annotation", None) or getattr(binding.parent.node, "annotation", None)
        is_same_class = isinstance(own, Instance) and isinstance(given, Instance) and own.cls is given.cls
        return bool(is_declared) and is_same_class and self._inquiry.gaps.between(given, own) is None

    def _was_mended(self, given: Type, declared: Type, told: Type) -> bool:
        fits = self._inquiry.gaps.fits
        return _is_known(declared) and fits(given, declared) and not fits(given, told) and fits(told, declared)

    def _inside_display(self, site: ErrorSite) -> Iterator[ErrorSite]:
        """A display takes the type that is wanted of it, so the fault is with the items that cannot."""
        outer = site.gaps[0]
        items = getattr(site.path.node, "values" if isinstance(site.path.node, ast.Dict) else "elts", ())
        if isinstance(outer, MutableContainer) and outer.level == 0 and outer.has_class:
            for item in items:
                path, wanted = NodePath(item, site.path), outer.wanted.args[-1]
                given = self._inquiry.type_at(self._module, path)
                if found := self._inquiry.gaps.between(given, wanted):
                    inner = ErrorSite("item", self._module, path, given, wanted, tuple(found))
                    is_display = self._types.makes_container(path, by_itself=True)
                    yield from self._inside_display(inner) if is_display else [inner]

    def _read(self, text: str, at: NodePath, known: list[Type]) -> Type | None:
        cls = self._types.class_around(at)
        reader = Reader(self._inquiry.analysis, self._module, "", cls.scope if cls and not cls.is_local else None)
        try:
            return reader.read(text, known)
        except VarianceError as error:
            missing = re.search(r"'(\w+)' is not defined", str(error))
        found = self._only_class_named(missing[1]) if missing else None
        return self._read(text, at, [*known, found]) if found and found not in known else None

    def _only_class_named(self, name: str) -> Type | None:
        analysis = self._inquiry.analysis
        classes = {
            c.full_name: c for m in self._inquiry.declaring(name) for c in analysis.classes(m) if c.name == name
        }
        return analysis.probe.own_instance(classes.popitem()[1]) if len(classes) == 1 else None

    # Overrides

    def _overrides(self, paths: list[NodePath], line: int) -> list[ErrorSite]:
        members = [(path, name) for path in paths if (name := _member_at(path, line))]
        cls = self._types.class_around(members[-1][0]) if members else None
        if cls is None:
            if any(isinstance(path.node, ast.ClassDef) and path.node.lineno == line for path in paths):
                return []  # two bases disagree
            raise StaleError
        path, name = members[-1]
        own = self._inquiry.analysis.probe.own_instance(cls)
        for base in self._inquiry.system.lineage(cls)[1:]:
            is_declared = self._inquiry.system.owner(base, name) is base
            if is_declared and (gaps := self._inquiry.gaps.of_override(own, base, name)):
                return [ErrorSite("override", self._module, path, g.given, g.wanted, (g,), name, cls) for g in gaps]
        return []


def _member_at(path: NodePath, line: int) -> str:
    match path.node:
        case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) if isinstance(path.parent.node, ast.ClassDef):
            return (
                name if first_line(path.node) <= line <= max(path.node.body[0].lineno - 1, path.node.lineno) else ""
            )
        case ast.AnnAssign(target) | ast.Assign([target, *_]) if path.node.lineno <= line:
            return getattr(target, "attr", "") or ("" if path.function() else getattr(target, "id", ""))
    return ""


def _words(text: str) -> set[str]:
    """Checkers differ in how they qualify names, and in the order of a union."""
    return set(re.findall(r"(\w+)(?![\w.])", re.sub(r"@[\w.]+", "", text)))


def _is_known(type_: Type) -> bool:
    return not isinstance(type_, Dynamic | Unresolved) and not type_.symbols and all(map(_is_known, type_.args))
