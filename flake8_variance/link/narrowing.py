"""What is left of a type after an `isinstance` test or an assignment."""

from .access import Access
from .matching import Fit, Matcher
from .types import (
    NONE,
    ClassObject,
    Dynamic,
    Tuple,
    Type,
    Unresolved,
    Variable,
    free_variables,
    holds_parameter,
    substitute,
    union,
    unresolved,
)

_PROBLEM = "the value is narrowed by a test that cannot be followed; annotate the attribute"


def narrowed(access: Access, type_: Type, tested: Type | None, holds: bool) -> Type:
    """`tested` is None for a test other than `isinstance` and `is None`."""
    options = access.annotations.alternatives(type_)
    if tested is NONE:
        return NONE if holds else union(option for option in options if option is not NONE)
    if not holds_parameter(type_):
        return type_
    classes = tested and _classes(tested)
    if not classes:
        return type_ if sum(option is not NONE for option in options) < 2 else unresolved(_PROBLEM, type_)
    return union(part for option in options for part in _narrowed_option(access, option, classes, holds))


def reassigned(declared: Type, value: Type) -> Type:
    return value if holds_parameter(value) or value is NONE else declared


def _classes(tested: Type) -> list[Type] | None:
    if isinstance(tested, ClassObject):
        return [tested.args[0]]
    inner = [_classes(item) for item in tested.args] if isinstance(tested, Tuple) else [None]
    return [cls for classes in inner for cls in classes or ()] if all(inner) else None


def _narrowed_option(access: Access, option: Type, classes: list[Type], holds: bool) -> list[Type]:
    if isinstance(option, Dynamic | Unresolved):
        return [option]
    if isinstance(option, Variable):
        return [unresolved(_PROBLEM, option) if holds else option]
    fit = max(Matcher(access, free_variables(cls)).match(cls, option) for cls in classes)
    if fit is not Fit.NO:
        return [unresolved(_PROBLEM, option)] if fit is Fit.MAYBE else [option] if holds else []
    if not holds:
        return [option]
    subclasses = []
    general = access.hierarchy.as_instance(option)
    for cls in classes:
        if general and (raised := access.hierarchy.upcast(cls, general.cls)):
            matcher = Matcher(access, free_variables(cls))
            matcher.match(raised, general)
            subclasses.append(substitute(cls, matcher.solution()))
    return subclasses
