"""What operators, subscripts, loops, `await` and unpacking make of a type."""

import ast
from itertools import product

from ...summary import Element
from ..types.model import (
    ANY,
    LITERAL_STRING,
    NEVER,
    NONE,
    Callable,
    Dynamic,
    Instance,
    Refined,
    Tuple,
    Type,
    is_variadic,
    overloads_of,
    repeated,
    union,
    unresolved,
    without_variables,
)
from ..types.showing import show
from .access import Access
from .calls import Passed, accepts, call

_MAX_PAIRS = 64  # of the members of two unions


def options(access: Access, type_: Type) -> list[Type]:
    """None has no members to speak of, so well-typed code has ruled it out."""
    return [option for option in access.annotations.alternatives(type_) if option is not NONE]


def item_of(access: Access, iterable: Type) -> Type:
    items = []
    for option in options(access, iterable):
        if access.special_member(option, "__iter__") is None and access.special_member(option, "__getitem__"):
            items.append(subscripted(access, option, access.annotations.standard("builtins.int")))
        else:
            items.append(access.call_method(access.call_method(option, "__iter__"), "__next__"))
    return union(items)


def entries_of(access: Access, mapping: Type) -> tuple[Type, Type]:
    keys = item_of(access, access.call_method(mapping, "keys"))
    return keys, access.call_method(mapping, "__getitem__", [Passed(NEVER)])


def awaited(access: Access, awaitable: Type) -> Type:
    results: list[Type] = []
    for generator in access.annotations.alternatives(access.call_method(awaitable, "__await__")):
        known = access.hierarchy.upcast(generator, access.annotations.standard("typing.Generator").cls)
        if isinstance(generator, Dynamic) or generator is NEVER:
            results.append(generator)
        else:
            results.append(
                known.args[2]
                if known
                else unresolved("what is awaited is not known; annotate the attribute", generator)
            )
    return union(results)


def literal_value(type_: Type) -> object:
    """The int or str that a `Literal` stands for, or else None."""
    if not isinstance(type_, Refined) or not isinstance(type_.tag, str) or not isinstance(type_.args[0], Instance):
        return None
    is_plain = type_.args[0].cls.full_name in ("builtins.int", "builtins.str") and type_.tag != LITERAL_STRING
    return ast.literal_eval(type_.tag) if is_plain else None


def typed_dict_item(access: Access, container: Type, key: Type) -> Type | None:
    """None if the container is no TypedDict."""
    if not isinstance(container, Instance) or not access.records.of(container.cls).typed_dict:
        return None
    items = access.hierarchy.items(container)
    found = [items.get(str(literal_value(option))) for option in access.annotations.alternatives(key)]
    if all(found):
        return union(filter(None, found))
    return unresolved(f"a key of '{container.cls.name}' is not one of its items; annotate the attribute", container)


def subscripted(access: Access, container: Type, index: Type) -> Type:
    results = []
    for option in options(access, container):
        position = literal_value(index)
        items = _fixed_items(access, option) if isinstance(position, int) else None
        if items is not None and isinstance(position, int) and -len(items) <= position < len(items):
            results.append(items[position])
        else:
            results.append(
                typed_dict_item(access, option, index) or access.call_method(option, "__getitem__", [Passed(index)])
            )
    return union(results)


def sliced(access: Access, container: Type, limits: list[Type]) -> Type:
    values = [value if isinstance(value, int) else None for value in map(literal_value, limits)]
    is_known = all(value is not None or limit is NONE for value, limit in zip(values, limits, strict=True))
    results: list[Type] = []
    for option in options(access, container):
        items = _fixed_items(access, option) if is_known and values[2] != 0 else None
        if items is None:
            results.append(subscripted(access, option, access.annotations.standard("builtins.slice")))
        else:
            results.append(Tuple(items[slice(*values)]))
    return union(results)


def _fixed_items(access: Access, type_: Type) -> tuple[Type, ...] | None:
    items = access.hierarchy.as_tuple(type_)
    return None if items is None or any(map(is_variadic, items.args)) else items.args


def unpacked(access: Access, whole: Type, element: Element) -> Type:
    results: list[Type] = []
    for option in options(access, whole):
        items = access.hierarchy.as_tuple(option)
        before, middle, after = items.split() if items else ((), option, ())
        back = element.targets - element.index  # its place from the end
        after = after if middle else before
        if element.index == element.starred:
            rest = Tuple(items.args[element.index : len(items.args) - back + 1]) if items and not middle else None
            results.append(
                access.annotations.standard("builtins.list", rest.item_type() if rest else item_of(access, option))
            )
        elif (element.starred is None or element.index < element.starred) and element.index < len(before):
            results.append(before[element.index])
        elif (element.starred is None or element.index > element.starred) and back <= len(after):
            results.append(after[-back])
        else:
            results.append(item_of(access, option))
    return union(results)


def matched_argument(access: Access, subject: Type, index: Type) -> Type:
    """What a class pattern takes by position."""
    results = []
    for option in options(access, subject):
        names = access.member(option, "__match_args__")
        name = literal_value(subscripted(access, names, index)) if names else None
        found = access.member(option, name) if isinstance(name, str) else None
        results.append(found or unresolved("a pattern cannot be followed; annotate the attribute", option))
    return union(results)


def filled(access: Access, empty: Type, method: str, arguments: list[Type]) -> Type:
    """A container whose type arguments are open, once a method has put something into it."""
    if not isinstance(empty, Instance) or not empty.args or any(argument is not ANY for argument in empty.args):
        return empty
    container = access.open_instance(empty.cls)
    found = overloads_of(access.member(container, method) or ANY)
    signatures = [Callable(s.signature, container) for s in found if isinstance(s, Callable)]
    if not signatures:
        return empty
    return without_variables(call(access, signatures, list(map(Passed, arguments)), f"'{method}'"))


def compared(access: Access, method: str, left: Type, right: Type) -> Type:
    """A bool, unless the left side's class says otherwise, as those of query builders and arrays do."""
    results: list[Type] = [access.annotations.standard("builtins.bool")]
    for option in options(access, left):
        found = access.special_member(option, method) if isinstance(option, Instance) else None
        if found and any(isinstance(s, Callable) and s.returns.symbols for s in overloads_of(found)):
            results.append(without_variables(access.call(found, [Passed(right)], f"'{method}'")))
    return union(results[1:] or results)


def binary(access: Access, operator: str, left: Type, right: Type) -> Type:
    """`operator` is the name of a method, with `=` after it in an augmented assignment."""
    lefts, rights = options(access, left), options(access, right)
    if len(lefts) * len(rights) > _MAX_PAIRS:
        return unresolved("the operands have too many types; annotate the attribute", left, right)
    return union(_binary(access, operator, *pair) for pair in product(lefts, rights))


def _binary(access: Access, operator: str, left: Type, right: Type) -> Type:
    method = operator.removesuffix("=")
    if left is NEVER or right is NEVER:
        return NEVER
    if method == "__add__" and isinstance(left, Tuple) and isinstance(right, Tuple):
        joined = Tuple((*left.args, *right.args))
        return joined if sum(map(is_variadic, joined.args)) < 2 else repeated(joined.item_type())
    attempts = [(left, method, right), (right, f"__r{method[2:]}", left)]
    if method != operator:
        attempts.insert(0, (left, f"__i{method[2:]}", right))
    for receiver, name, other in attempts:
        found = access.special_member(receiver, name)
        signatures = access.signatures(found) if found else None
        if found and (signatures is None or accepts(access, signatures, [Passed(other)])):
            return without_variables(access.call(found, [Passed(other)], f"'{name}'"))
    problem = f"'{show(left)}' has no '{method}' for '{show(right)}'; annotate the result"
    return unresolved(problem, left, right)
