"""The names of the type variables that a remedy brings in. One request gets one name all over a module."""

import re
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from ...analysis import Analysis
from ...lattice import COVARIANT, INVARIANT, Variance
from ...link.names.definitions import ClassDef, Module, Parameter, TypeVariable
from ...summary import Constant, Term, parts, spell, terms_in

_DIRECTION = re.compile(r"(?<=[^_])_(co|cov|con|contra|out|in)$")
_DIRECTION_IN_WORDS = re.compile(r"(?<=[a-z])(In|Out)$")  # as in `ValueOut`
_LETTERS = ("S", "U", "V", "W")


class NewVariable(NamedTuple):
    name: str
    like: TypeVariable  # whose bound it copies
    variance: Variance
    home: Module | None  # where it is declared, or is to be; None for the brackets of a method
    exists: bool = False

    @property
    def in_brackets(self) -> str:
        """As PEP 695 declares it."""
        bound = self.like.bound
        if bound is None:
            return self.name
        spelled = f"({', '.join(map(spell, parts(bound)))})" if self.like.constrained else spell(bound)
        return f"{self.name}: {spelled}"


class Bound(NamedTuple):
    text: str
    needs_quotes: bool  # where annotations are evaluated


def bound_in(analysis: Analysis, parameter: Parameter) -> Bound | None:
    """The bound as the parameter's class can spell it, if it can."""
    variable, cls = parameter.variable, parameter.owner
    assert isinstance(cls, ClassDef)
    if variable.bound is None:
        return None
    is_local = variable.scope.module is cls.module
    read = analysis.types.read
    if not is_local and read(variable.bound, cls.outer) != read(variable.bound, variable.scope):
        return None
    has_quotes = any(isinstance(part, Constant) and part.kind == "str" for part in terms_in(variable.bound))
    return Bound(spell(variable.bound), variable.new_style or not is_local or has_quotes)


def method_variable(analysis: Analysis, parameter: Parameter, taken: set[str], in_brackets: bool) -> NewVariable:
    """`taken` has the words of the method, and the names that were picked for its other parameters."""
    like, module = parameter.variable, parameter.owner.module
    is_nameless = _DIRECTION.sub("", parameter.name).lstrip("_") == "T" and (like.bound is None or in_brackets)
    names = _letters(parameter.name) if is_nameless else _derived(parameter.name)
    if in_brackets:
        symbols = analysis.scope(module).namespace.symbols
        unused = (name for name in names if name not in taken and name not in symbols)
        return NewVariable(
            next(name for name in unused if name not in _in_scope(analysis, parameter)), like, INVARIANT, None
        )
    return _declared(analysis, parameter, (name for name in names if name not in taken), INVARIANT)


def class_variable(analysis: Analysis, parameter: Parameter, variance: Variance, taken: set[str]) -> NewVariable:
    """`taken` has the words of the class."""
    stem, suffix = _DIRECTION.sub("", parameter.name), "_co" if variance is COVARIANT else "_contra"
    names = (f"{stem}{number if number > 1 else ''}{suffix}" for number in count(1))
    return _declared(analysis, parameter, (name for name in names if name not in taken), variance)


def _declared(analysis: Analysis, parameter: Parameter, names: Iterator[str], variance: Variance) -> NewVariable:
    """One with a bound or a default stands beside the original, where their names are in sight."""
    like, module = parameter.variable, parameter.owner.module
    is_plain = like.bound is None and (like.default is None or variance is INVARIANT)
    home = module if is_plain else like.scope.module
    in_scope = _in_scope(analysis, parameter)
    for name in (name for name in names if name not in in_scope):
        here, there = (_holder(analysis, place, name) for place in (module, home))
        if here is None and there is None:
            return NewVariable(name, like, variance, home)
        is_usable = (
            isinstance(there, TypeVariable)
            and here in (None, there)
            and there.scope.module in (home, like.scope.module)
        )
        if isinstance(there, TypeVariable) and is_usable and _fits(analysis, there, parameter, variance):
            return NewVariable(name, like, variance, home, exists=True)
    raise AssertionError("there is no end to the names")


def _holder(analysis: Analysis, module: Module, name: str) -> object:
    """What has the name in a module, or None if it is free."""
    scope = analysis.scope(module)
    found = analysis.types.head(scope, name)
    if isinstance(found, TypeVariable) and len(scope.namespace.symbols.get(name, ())) < 2:
        return found
    return name if analysis.document(module).binds_or_uses(name) else None


def _fits(analysis: Analysis, variable: TypeVariable, parameter: Parameter, variance: Variance) -> bool:
    like, cls = parameter.variable, parameter.owner
    assert isinstance(cls, ClassDef)

    def meaning(owner: TypeVariable, term: Term | None) -> object:
        return term and analysis.types.read(term, owner.scope)

    default = None if variance is INVARIANT else meaning(like, like.default)
    return (
        (variable.kind, variable.declared, variable.constrained) == ("TypeVar", str(variance), like.constrained)
        and (meaning(variable, variable.bound), meaning(variable, variable.default))
        == (meaning(like, like.bound), default)
        and (variable.scope.module is not cls.module or variable.line < cls.header.line)
    )


def _in_scope(analysis: Analysis, parameter: Parameter) -> set[str]:
    """The parameters of the class and of those around it."""
    names: set[str] = set()
    cls = parameter.owner if isinstance(parameter.owner, ClassDef) else None
    while cls is not None:
        names.update(other.name for other in analysis.parameters(cls))
        cls = cls.outer.cls
    return names


def _letters(original: str) -> Iterator[str]:
    prefix = "_" if original.startswith("_") else ""
    yield from (f"{prefix}{letter}" for letter in _LETTERS)
    yield from (f"{prefix}S{number}" for number in count(2))


def _derived(original: str) -> Iterator[str]:
    """`Reply_co` gives `Reply`, and `Input` gives `OtherInput`, so that the name still tells what it stands for."""
    stem = _DIRECTION_IN_WORDS.sub("", _DIRECTION.sub("", original))
    core = stem.lstrip("_")
    if core and stem != original:
        yield stem
    if len(core) > 1:
        yield f"{stem.removesuffix(core)}Other{core}"
    yield from (f"{stem or 'S'}{number}" for number in count(2))
