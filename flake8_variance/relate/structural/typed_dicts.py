"""A TypedDict against another, item by item, and against `Mapping` and `dict`."""

from collections.abc import Iterator

from ...link.types.model import NEVER, Instance, Type, union
from ...link.types.showing import show
from ...link.typesystem import Item, TypeSystem
from ..verdict import Compare, Verdict, article, every, same


def is_typed_dict(types: TypeSystem, type_: Type) -> bool:
    return isinstance(type_, Instance) and types.record(type_.cls).typed_dict


def as_mapping(types: TypeSystem, typed_dict: Instance) -> Instance:
    """Unless it is closed, a TypedDict may have further items of any type."""
    items = types.items(typed_dict)
    values = union(item.type for item in (*items.named.values(), items.extra)) if items.extra else _object(types)
    return types.standard("typing.Mapping", types.standard("builtins.str"), values)


def _object(types: TypeSystem) -> Instance:
    return types.standard("builtins.object")


class TypedDicts:
    def __init__(self, types: TypeSystem, compare: Compare) -> None:
        self._types = types
        self._compare = compare

    def to_class(self, source: Instance, target: Instance) -> Verdict:
        """The target is neither a TypedDict nor a protocol."""
        mapping = as_mapping(self._types, source)
        verdict = self._compare(mapping, target)
        if verdict.holds is not False:
            return verdict.because(f"{show(source)} is {article(show(mapping))}")
        if self._types.upcast(mapping, target.cls):
            others = "" if self._types.items(source).extra else " (it may have other keys too)"
            return verdict.because(f"{show(source)} is {article(show(mapping))}{others}")
        if plain := self._as_dict(source):
            return self._compare(plain, target).because(f"{show(source)} is {article(show(plain))}")
        if self._types.upcast(self._types.standard("builtins.dict"), target.cls):
            return Verdict(
                False,
                f"TypedDict {show(source)} is no {target.cls.name}, which would let any key be set or deleted",
            )
        return Verdict(False, f"{show(source)} is not a subclass of {show(target)}")

    def _as_dict(self, source: Instance) -> Instance | None:
        named, extra = self._types.items(source)
        if extra is None or extra.read_only or extra.type is NEVER:
            return None
        if all(self._item("", source, source, item, extra).holds for item in named.values()):
            return self._types.standard("builtins.dict", self._types.standard("builtins.str"), extra.type)
        return None

    def match(self, source: Instance, target: Instance) -> Verdict:
        if self._types.open_base(source.cls) or self._types.open_base(target.cls):
            return Verdict(None, f"a base of {show(source)} or {show(target)} is not known")
        verdict = every(self._items(source, target))
        if verdict.holds:
            return verdict.saying(f"{show(source)} has each item as TypedDict {show(target)} requires")
        return verdict

    def _items(self, source: Instance, target: Instance) -> Iterator[Verdict]:
        given, wanted = self._types.items(source), self._types.items(target)
        anything = Item(_object(self._types), required=False, read_only=True)
        for key, item in wanted.named.items():
            if key in given.named:
                yield self._item(repr(key), source, target, given.named[key], item)
            elif item.required:
                yield Verdict(False, f"{show(source)} lacks item {key!r}, which {show(target)} requires")
            else:
                verdict = self._item(repr(key), source, target, given.extra or anything, item)
                lack = f"{show(source)} does not declare item {key!r}, so it may not hold what {show(target)} says"
                yield verdict.saying(lack)._replace(hint="") if verdict.holds is False else verdict
        if wanted.extra:
            others = {repr(key): item for key, item in given.named.items() if key not in wanted.named}
            for key, item in {**others, "any other key": given.extra or anything}.items():
                verdict = self._item(key, source, target, item, wanted.extra)
                if verdict.holds is False and wanted.extra.type is NEVER:
                    verdict = Verdict(False, f"{show(target)} is closed, and {show(source)} may have {key}")
                yield verdict

    def _item(self, key: str, source: Instance, target: Instance, given: Item, wanted: Item) -> Verdict:
        mine, theirs = f"item {key} of {show(source)}", show(target)
        if wanted.required and not given.required:
            return Verdict(False, f"{mine} may be missing, but {theirs} requires it")
        read = self._compare(given.type, wanted.type)
        if wanted.read_only or read.holds is False:
            return read.within(f"{mine} {'may not' if read.holds is None else 'does not'} fit {theirs}")
        hint = f"if item {key} is only read, mark it ReadOnly in '{target.cls.name}'"
        if given.read_only:
            return Verdict(False, f"{mine} is ReadOnly, but {theirs} lets it be set", hint=hint)
        if given.required and not wanted.required:
            return Verdict(False, f"{mine} is required, but {theirs} lets it be deleted", hint=hint)
        verdict = same(self._compare, given.type, wanted.type)
        if verdict.holds is False:
            difference = f"{show(given.type)} is not the same type as {show(wanted.type)}"
            return Verdict(False, f"item {key} of {theirs} can be set, and {difference}", hint=hint)
        return verdict.within(mine)
