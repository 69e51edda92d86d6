"""What is left of a type after an `isinstance` test or an assignment."""

from ..types.model import (
    NONE,
    ClassObject,
    Dynamic,
    Form,
    Instance,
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
from .access import Access
from .calls import Passed
from .matching import Fit, Matcher

_PROBLEM = "the value is narrowed by a test that cannot be followed; annotate the attribute"


def narrowed(access: Access, type_: Type, tested: Type | None, holds: bool) -> Type:
    """`tested` is a class object, a tuple of them, the type None, or None if the test is unclear."""
    options = access.annotations.alternatives(type_)
    if tested is NONE:
        return NONE if holds else union(option for option in options if option is not NONE)
    classes = tested and _classes(tested)
    if classes and holds and any(map(holds_parameter, classes)):  # `isinstance(x, kind)` with `kind: type[T]`
        return union(classes)
    if not holds_parameter(type_):
        return type_
    if not classes:
        return type_ if sum(option is not NONE for option in options) < 2 else unresolved(_PROBLEM, type_)
    variables = [option for option in options if isinstance(option, Variable)]
    left = [
        part
        for option in options
        if option not in variables
        for part in _narrowed_option(access, option, classes, holds)
    ]
    # In `T | str`, a test for `str` is there to pick that member.
    return union(left if holds and left else [*variables, *left])


def guarded(access: Access, type_: Type, guard: Type, holds: bool) -> Type:
    """After a test by a function, which narrows if it returns `TypeIs` or `TypeGuard`."""
    signatures = access.signatures(guard)
    if signatures is None:
        return type_ if isinstance(guard, Dynamic) else narrowed(access, type_, None, holds)
    if not any(isinstance(signature.returns, Form) and signature.returns.args for signature in signatures):
        return type_
    result = access.call(guard, [Passed(type_)], "a type guard")
    if not isinstance(result, Form) or not result.args:
        return narrowed(access, type_, None, holds)
    if result.name == "TypeGuard":
        return result.args[0] if holds else type_
    return narrowed(access, type_, Tuple(map(ClassObject, access.annotations.alternatives(result.args[0]))), holds)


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
    fit = max(Matcher(access, free_variables(cls)).match(cls, option) for cls in classes)
    if fit is not Fit.NO:
        return [unresolved(_PROBLEM, option)] if fit is Fit.MAYBE else [option] if holds else []
    if not holds:
        return [option]
    subclasses = []
    general = access.hierarchy.as_instance(option)
    for cls in classes:
        if isinstance(cls, Instance):  # a guard says `list[Any]` of what is known to hold more
            cls = access.open_instance(cls.cls)
        if general and (raised := access.hierarchy.upcast(cls, general.cls)):
            matcher = Matcher(access, free_variables(cls))
            matcher.match(raised, general)
            subclasses.append(substitute(cls, matcher.solution()))
    return subclasses
