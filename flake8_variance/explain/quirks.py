"""The one table of where type checkers read a class otherwise than we do.

A quirk is a use that some checkers add, drop or see in another position. Each row of `ROWS` finds those of one
shape among a class's own members. A row names the checkers that were seen to differ on every form of its shape,
and `tests/explain/test_differences.py` asks them again.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..analysis import FIRST_WITH_REPLACE, Analysis
from ..lattice import BIVARIANT, CONTRAVARIANT, COVARIANT, INVARIANT, Variance
from ..link.names.definitions import CONSTRUCTORS, ClassDef, Parameter, is_private
from ..link.uses.model import CALLABLE_PARAMETER, Member, Site, Use
from ..summary import (
    Assignment,
    Attribute,
    Call,
    Function,
    Local,
    Operation,
    Subscript,
    Term,
    parts,
    spell,
    unquoted,
)
from .results import items_called, names_used, returned_containers
from .self_types import names_in, polarity

CHECKERS = MYPY, PYRIGHT, TY, PYREFLY = "mypy", "pyright", "ty", "pyrefly"
SOME = "some type checkers"  # where it depends on details, which of them differ and whether any does


class Quirk(NamedTuple):
    checkers: tuple[str, ...]
    cause: str  # a clause, such as "'fetch' is made by an assignment, so it counts as writable"
    seen: Use
    instead_of: Use | None = None


Row = Callable[[Analysis, ClassDef, Parameter], Iterator[Quirk]]


def as_if(use: Use, position: Variance) -> Use:
    return Use(use.parameter, use.site._replace(position=position), use.path)


def made_up(cls: ClassDef, parameter: Parameter, name: str, position: Variance) -> Use:
    """A use in a member where we see none."""
    line, column = cls.header.line, cls.header.column
    return Use(parameter, Site(Member(cls, name, "method", line, column), position, line, column), ())


# Stricter


def _assigned_methods(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    for use in analysis.uses(parameter):
        member = use.site.member
        if member.function is None or member.line == member.function.line or is_private(member.name):
            continue
        value = getattr(cls.scope.namespace.symbols[member.name][-1], "value", None)
        if not (isinstance(value, Call) and spell(value.callee) == "property"):
            checkers = (MYPY, PYRIGHT) if _when_read(analysis, use, use.site.position) is COVARIANT else (PYRIGHT,)
            cause = f"'{member.name}' is made by an assignment, so it counts as writable"
            yield Quirk(checkers, cause, as_if(use, INVARIANT))


def _wrapped_methods(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    """A method in a value where we see no use, such as `partialmethod(get, 1)`."""
    uses = [use for use in analysis.uses(parameter) if use.site.member.function]
    seen = {use.site.member.name for use in analysis.uses(parameter)}
    for name, bindings in cls.scope.namespace.symbols.items():
        last = bindings[-1]
        if not isinstance(last, Assignment) or last.annotation or last.value is None:
            continue
        is_partial = isinstance(last.value, Call) and spell(last.value.callee).endswith("partialmethod")
        held = set(names_in(last.value))
        for use in (use for use in uses if use.site.member.name in held):
            cause = f"'{name}' is made from '{use.site.member.name}' by an assignment"
            if is_partial and use.site.position is COVARIANT:
                checkers = (PYRIGHT, PYREFLY) if is_private(name) else CHECKERS
                yield Quirk(checkers, f"{cause}, as an invariant partialmethod", as_if(use, INVARIANT))
            elif not (is_partial or is_private(name) or name in seen):
                yield Quirk((SOME,), f"{cause}, so it may count as writable", as_if(use, INVARIANT))


def _settable_properties(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    """mypy takes a property with any setter or deleter as writable with the type of its getter."""
    for use in analysis.uses(parameter):
        member = use.site.member
        if member.kind != "property" or _when_read(analysis, use, use.site.position) is not COVARIANT:
            continue
        functions = (b for b in cls.scope.namespace.symbols.get(member.name, ()) if isinstance(b, Function))
        roles = {spell(decorator).rpartition(".")[2] for function in functions for decorator in function.decorators}
        if found := roles & {"setter", "deleter"}:
            cause = f"'{member.name}' has a {max(found)}, so it counts as writable with the type that it returns"
            yield Quirk((MYPY,), cause, as_if(use, INVARIANT))


def _inferred_results(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    """We take a result with no annotation for `Any`."""
    uses = analysis.uses(parameter)
    if cls.module.is_stub or analysis.inferred(parameter).lower is INVARIANT:
        return
    holders = {f"self.{use.site.member.name}" for use in uses}
    getters = {
        f"self.{site.member.name}"
        for site in (use.site for use in uses)
        if site.member.kind == "method" and site.position is COVARIANT
    }
    for name, bindings in cls.scope.namespace.symbols.items():
        function = bindings[0]
        if not isinstance(function, Function) or function.returns or name in CONSTRUCTORS:
            continue
        node = analysis.document(cls.module).functions.get(function.line)
        if node is None:
            continue
        given = {
            a.name for a in function.arguments if a.annotation and parameter.name in names_in(a.annotation.term)
        }
        for container in returned_containers(node):
            if names_used(container) & (holders | given):
                is_sure = items_called(container) & getters and not function.decorators
                cause = f"'{name}' has no return annotation, and returns a mutable container"
                yield Quirk((PYREFLY if is_sure else SOME,), cause, made_up(cls, parameter, name, INVARIANT))


def _decorated_methods(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    types = analysis.types
    for use in analysis.uses(parameter):
        name, function = use.site.member.name, use.site.member.function
        if function is None:
            continue
        for decorator in function.decorators:
            effect, result = types.decoration(cls, decorator, function.line)
            is_public = not name.startswith("_") and not types.is_protocol(cls)
            writable = f"@{spell(decorator)} makes '{name}' an attribute, which counts as writable"
            if effect == "untyped":
                cause = f"@{spell(decorator)} hides the signature of '{name}'"
                checkers = (MYPY, PYREFLY) if spell(decorator).endswith("no_type_check") else CHECKERS
                yield Quirk(checkers, cause, as_if(use, BIVARIANT), use)
            elif spell(decorator).endswith("cached_property") and not name.startswith("__"):
                yield Quirk((TY,), writable, as_if(use, INVARIANT))
            elif effect == "wraps" and is_public and use.site.member.kind != "property":
                is_plain_object = result is not None and types.owner(result, "__get__") is None
                is_read = _when_read(analysis, use, use.site.position) is COVARIANT
                yield Quirk(
                    (TY, PYREFLY) if is_plain_object and is_read else (TY,), writable, as_if(use, INVARIANT)
                )
            if result and types.owner(result, "__get__") and _has_invariant_parameter(analysis, result):
                cause = f"'{name}' counts as the '{result.name}' that wraps it, which is invariant"
                yield Quirk((PYRIGHT,), cause, as_if(use, INVARIANT))


def _descriptors(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    for use in analysis.uses(parameter):
        member, written = use.site.member, use.site.written
        is_final = written is not None and "Final" in spell(written.term)
        if member.kind != "descriptor" or member.function or is_private(member.name) or is_final:
            continue
        if _when_read(analysis, use, use.site.position) is COVARIANT and not analysis.types.record(cls).frozen:
            yield Quirk(
                (MYPY, PYRIGHT, TY), f"the descriptor '{member.name}' counts as writable", as_if(use, INVARIANT)
            )


def _pseudo_fields(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    for name, bindings in cls.scope.namespace.symbols.items():
        written = next((b.annotation for b in bindings if isinstance(b, Assignment) and b.annotation), None)
        term = unquoted(written.term) if written else None
        if not isinstance(term, Subscript) or is_private(name) or analysis.types.record(cls).frozen:
            continue
        qualifier = spell(term.base).rpartition(".")[2]
        if qualifier in ("InitVar", "ClassVar") and parameter.name in names_in(term):
            cause = f"the {qualifier} '{name}' counts as a writable attribute"
            checkers = (PYRIGHT, TY, PYREFLY) if qualifier == "InitVar" else (PYRIGHT,)
            yield Quirk(checkers, cause, made_up(cls, parameter, name, INVARIANT))


def _frozen_fields(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    record = analysis.types.record(cls)
    for use in analysis.uses(parameter):
        member, storage = use.site.member, use.site.member.storage
        if storage is None or use.site.position is not COVARIANT or member.name not in cls.scope.namespace.symbols:
            continue
        is_final = use.site.written is not None and "Final" in spell(use.site.written.term)
        if record.named_tuple:
            yield Quirk((MYPY,), _TUPLE_METHODS, made_up(cls, parameter, "tuple", CONTRAVARIANT))
        elif record.typed_dict:
            yield Quirk((PYRIGHT,), f"the ReadOnly item '{member.name}' counts as writable", as_if(use, INVARIANT))
        elif record.library and not (record.plainly_frozen or is_final or is_private(member.name)):
            cause = f"'{member.name}' counts as writable unless the class itself says frozen=True in its header"
            yield Quirk((MYPY, PYRIGHT), cause, as_if(use, INVARIANT))


_TUPLE_METHODS = "the methods that it inherits from tuple take its items"


def _tuple_base(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    if any(base.full_name == "builtins.tuple" for base in analysis.types.bases(cls)):
        for use in analysis.uses(parameter):
            if use.site.member.kind == "base" and use.site.member.name.lower().partition("[")[0].endswith("tuple"):
                yield Quirk((MYPY,), _TUPLE_METHODS, made_up(cls, parameter, "tuple", CONTRAVARIANT))


def _replace(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    record = analysis.types.record(cls)
    has_replace = (
        analysis.settings.target >= FIRST_WITH_REPLACE and "__replace__" not in cls.scope.namespace.symbols
    )
    if not has_replace or record.library is None:
        return
    for use in analysis.uses(parameter):
        storage = use.site.member.storage
        if use.site.member.kind == "replace":
            yield Quirk(
                (MYPY, PYREFLY), "the __replace__ of Python 3.13 does not count", as_if(use, BIVARIANT), use
            )
        elif storage and use.site.position is COVARIANT and use.site.member.name in cls.scope.namespace.symbols:
            checkers = (PYRIGHT, TY) if record.frozen else (PYRIGHT,)
            yield Quirk(checkers, "the __replace__ of Python 3.13 takes its fields", as_if(use, CONTRAVARIANT))


def _nested_self(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    """mypy takes the class as covariant while it infers it."""
    if analysis.inferred(parameter).lower is not CONTRAVARIANT:
        return
    for use in analysis.uses(parameter):
        if parameter in use.path and not _is_bare_result(use):
            name = use.site.member.name
            cause = f"'{name}' has the class itself inside another type"
            yield Quirk((MYPY,), cause, made_up(cls, parameter, name, COVARIANT))


def _covered_unions(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    """We take `Sequence[T] | list[T]` for `Sequence[T]`."""
    for use in analysis.uses(parameter):
        term = use.site.written.term if use.site.written else ""
        if use.site.member.kind == "base" or analysis.solution.demand(use).lower is INVARIANT:
            continue
        is_union = "|" in spell(term) or "Union[" in spell(term)
        if is_union and polarity(analysis, cls.scope, term, parameter.name.__eq__) is INVARIANT:
            cause = f"a mutable member of the union in '{use.site.member.name}' counts, although another covers it"
            yield Quirk((PYREFLY,), cause, as_if(use, INVARIANT))


# Either way


def _inferred_attributes(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    instances = cls.scope.namespace.instances
    for use in analysis.uses(parameter):
        name = use.site.member.name
        if instances is None or use.site.member.kind != "attribute" or use.site.written is not None:
            continue
        values = [assignment.value for assignment in instances.attributes.get(name, ()) if assignment.value]
        if _is_disputed(values, instances.locals, CALLABLE_PARAMETER in use.path):
            cause = f"they differ on the type of '{name}', which has no annotation"
            is_invariant = analysis.inferred(parameter).lower is INVARIANT
            yield Quirk((SOME,), cause, as_if(use, BIVARIANT if is_invariant else INVARIANT), use)


def _is_disputed(values: Sequence[Term], local_values: Sequence[Term], is_callable: bool) -> bool:
    """Whether they hold a choice between values, a lambda, or a bound method."""
    pending, seen = list(values), set()
    for term in pending:
        if isinstance(term, Operation) and term.operator in ("either", "lambda"):
            return True
        if isinstance(term, Attribute) and is_callable:
            return True
        if isinstance(term, Local) and term.index not in seen:
            seen.add(term.index)
            pending.append(local_values[term.index])
        pending += parts(term)
    return False


# Looser


def _unseen_writes(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    is_item = analysis.types.record(cls).typed_dict
    for use in analysis.uses(parameter):
        name = use.site.member.name
        if use.site.position is not INVARIANT or is_item:
            continue
        checkers: tuple[str, ...] = ()
        if is_private(name):
            checkers = (MYPY, PYRIGHT, PYREFLY) if analysis.types.is_protocol(cls) else (MYPY,)
        elif _when_read(analysis, use, COVARIANT) is CONTRAVARIANT:
            checkers = (MYPY,)
        if name.startswith("__") and not analysis.types.is_protocol(cls):
            checkers += (TY,)
        if checkers:
            yield Quirk(checkers, f"'{name}' does not count as writable", as_if(use, COVARIANT), use)


def _type_guards(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    """With no other use, that leaves the parameter unused, and so invariant for pyrefly."""
    for use in analysis.uses(parameter):
        written = use.site.written
        if written and parameter.name in names_in(written.term) and not _is_unguarded(parameter.name, written.term):
            cause = f"the TypeGuard in '{use.site.member.name}' does not count"
            yield Quirk((PYREFLY,), cause, as_if(use, BIVARIANT), use)


def _is_unguarded(name: str, term: Term) -> bool:
    if isinstance(term, Subscript) and spell(term.base).rpartition(".")[2] == "TypeGuard":
        return False
    return term == name or any(_is_unguarded(name, part) for part in parts(term))


def _special_overloads(analysis: Analysis, cls: ClassDef, parameter: Parameter) -> Iterator[Quirk]:
    for use in analysis.uses(parameter):
        name, function = use.site.member.name, use.site.member.function
        receiver = function.arguments[0].annotation if function and function.arguments else None
        if function is None or receiver is None or not any("overload" in spell(d) for d in function.decorators):
            continue
        term = unquoted(receiver.term)
        is_special = isinstance(term, Subscript) and spell(term.base) == cls.name
        if is_special and {parameter.name, "Any"}.isdisjoint(names_in(term)):
            cause = f"an overload of '{name}' for one type of self does not count"
            yield Quirk((TY,), cause, as_if(use, BIVARIANT), use)


ROWS: tuple[Row, ...] = (
    _assigned_methods,
    _wrapped_methods,
    _settable_properties,
    _inferred_results,
    _decorated_methods,
    _descriptors,
    _pseudo_fields,
    _frozen_fields,
    _tuple_base,
    _replace,
    _nested_self,
    _covered_unions,
    _inferred_attributes,
    _unseen_writes,
    _type_guards,
    _special_overloads,
)


def _when_read(analysis: Analysis, use: Use, position: Variance) -> Variance:
    return analysis.solution.demand(as_if(use, position)).upper


def _has_invariant_parameter(analysis: Analysis, cls: ClassDef) -> bool:
    return any(analysis.solution.effective(p).lower is INVARIANT for p in analysis.parameters(cls))


def _is_bare_result(use: Use) -> bool:
    function, written = use.site.member.function, use.site.written
    if function is None or function.coroutine or written is None or use.site.position is not COVARIANT:
        return False
    spelled = spell(written.term)
    return len(use.path) == 1 and spelled.startswith(f"{use.site.member.owner.name}[") and "|" not in spelled
