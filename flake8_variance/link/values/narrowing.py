"""What is left of a type after an `isinstance` test or an assignment."""

from ..types.model import (
    ANY,
    ANY_SIGNATURE,
    NONE,
    Callable,
    ClassObject,
    Dynamic,
    Form,
    Instance,
    Overloaded,
    Refined,
    Tested,
    Tuple,
    Type,
    Unresolved,
    Variable,
    free_variables,
    holds_parameter,
    substitute,
    union,
    union_members,
    unresolved,
    without_variables,
)
from .access import Access
from .calls import Passed
from .matching import Fit, Matcher, bound_of

_NO_SEQUENCES = ("builtins.str", "builtins.bytes", "builtins.bytearray")  # to a pattern
_PROBLEM = "the value is narrowed by a test that cannot be followed; annotate the attribute"


def narrowed(access: Access, type_: Type, tested: Type | None, holds: bool) -> Type:
    """`tested` is a class object, a tuple of them, the type None, or None if the test is unclear."""
    options = access.annotations.alternatives(type_)
    if tested is NONE:
        return NONE if holds else union(option for option in options if option is not NONE)
    classes = tested and _classes(tested)
    if classes and holds and any(map(holds_parameter, classes)):  # `isinstance(x, kind)` with `kind: type[T]`
        return union(classes)
    if not classes:
        is_choice = holds_parameter(type_) and sum(option is not NONE for option in options) > 1
        return unresolved(_PROBLEM, type_) if is_choice else type_
    left = [part for option in options for part in _narrowed_option(access, option, classes, holds)]
    if holds and not all(isinstance(part, Tested) for part in left):
        # In `T | str`, a test for `str` is there to pick that member.
        return union(part for part in left if not isinstance(part, Tested))
    # Where no member fits, the value is of some class that derives from both.
    return union(left or ([option for option in options if option is not NONE] if holds else []))


def matched(access: Access, type_: Type, pattern: str, holds: bool) -> Type:
    """After a `sequence pattern` or a `mapping pattern`."""
    name = "typing.Sequence" if pattern == "sequence pattern" else "typing.Mapping"
    options = access.annotations.alternatives(type_)
    texts = [o for o in options if (i := access.hierarchy.as_instance(o)) and i.cls.full_name in _NO_SEQUENCES]
    others = union(option for option in options if option not in texts)
    left = narrowed(access, others, ClassObject(access.open_instance(access.annotations.standard(name).cls)), holds)
    return left if holds else union([left, *texts])


def equal_to(access: Access, type_: Type, values: list[Type]) -> Type:
    """After `x == "a"`, `x is Mode.A` or `x in (1, 2)`. It narrows only to members that are there for them."""
    if not values or not all(isinstance(value, Refined) or value is NONE for value in values):
        return type_
    plain = [option for option in access.annotations.alternatives(type_) if not holds_parameter(option)]
    fitting = [[o for o in plain if Matcher(access, set()).match(o, value) is Fit.YES] for value in values]
    return union(option for options in fitting for option in options) if all(fitting) else type_


def with_member(access: Access, type_: Type, name: str, holds: bool) -> Type:
    """After `hasattr`. A bare variable may or may not have the member."""
    options = access.annotations.alternatives(type_)
    open_ = [option for option in options if isinstance(option, Variable | Dynamic | Unresolved)]
    having = [option for option in options if option not in open_ and access.member(option, name)]
    if not holds:
        return union(option for option in options if option not in having)
    return union([*open_, *having]) if having else type_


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


def reassigned(access: Access, declared: Type, value: Type) -> Type:
    """The type of a name that is declared one way, and has been given a value since."""
    if isinstance(declared, Dynamic):
        return declared
    parts = []
    for option in union_members(value):
        if holds_parameter(option) or option is NONE:
            parts.append(option)
        elif isinstance(option, Dynamic | Unresolved):
            parts.append(declared)
        elif isinstance(option, Callable | Overloaded):
            parts += [d for d in access.annotations.alternatives(declared) if access.signatures(d)] or [option]
        elif isinstance(option, Instance) and option.args:  # `[]` is a list of whatever the declaration says
            kind: list[Type] = [access.open_instance(option.cls)]
            fitting = [
                p
                for d in access.annotations.alternatives(declared)
                if not isinstance(d, Variable)
                for p in _narrowed_option(access, d, kind, True)
            ]
            parts += fitting or [option]
        else:
            parts.append(option)
    return union(parts)


def _classes(tested: Type) -> list[Type] | None:
    if isinstance(tested, ClassObject):
        return [tested.args[0]]
    inner = [_classes(item) for item in tested.args] if isinstance(tested, Tuple) else [None]
    return [cls for classes in inner for cls in classes or ()] if all(inner) else None


def _narrowed_option(access: Access, option: Type, classes: list[Type], holds: bool) -> list[Type]:
    if isinstance(option, Dynamic | Unresolved):
        return [option]
    fit = max(Matcher(access, free_variables(cls)).match(cls, option) for cls in classes)
    if isinstance(option, Variable) and fit is not Fit.YES:
        if not holds:
            return [option]
        bound = bound_of(option, access.annotations) or access.annotations.standard("builtins.object")
        members = [member for member in access.annotations.alternatives(bound) if not isinstance(member, Variable)]
        parts = [part for member in members for part in _narrowed_option(access, member, classes, True)]
        return [Tested((part, option)) for part in parts or map(without_variables, classes)]
    if fit is not Fit.NO:
        return [unresolved(_PROBLEM, option)] if fit is Fit.MAYBE else [option] if holds else []
    if not holds:
        return [option]
    return [subclass for cls in classes if (subclass := _as_subclass(access, option, cls))]


def _as_subclass(access: Access, general: Type, cls: Type) -> Type | None:
    """A class with the arguments that make it a subtype of `general`. None if it is no subclass."""
    if isinstance(cls, Instance):  # a guard says `list[Any]` of what is known to hold more
        cls = access.open_instance(cls.cls)
    instance = access.hierarchy.as_instance(general)
    if instance and instance.cls.full_name == "builtins.object":
        return without_variables(cls)
    is_structural = isinstance(general, Callable) or (instance and access.hierarchy.is_protocol(instance.cls))
    raised = access.hierarchy.upcast(cls, instance.cls) if instance else None
    matcher = Matcher(access, free_variables(cls))
    if instance and raised:
        matcher.match(raised, instance)
    elif not is_structural or Matcher(access, set()).match(_erased(access, general), cls) is Fit.NO:
        return None
    elif free_variables(cls):
        return unresolved(_PROBLEM, general)
    return without_variables(substitute(cls, matcher.solution()))


def _erased(access: Access, type_: Type) -> Type:
    return (
        without_variables(access.open_instance(type_.cls))
        if isinstance(type_, Instance)
        else Callable(ANY_SIGNATURE, ANY)
    )
