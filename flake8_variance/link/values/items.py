"""The items of a TypedDict, with those that it inherits."""

from typing import NamedTuple

from ...summary import Term, truth
from ..classes.hierarchy import fields
from ..types.annotations import Annotations
from ..types.model import NEVER, Instance, Type, substitute
from .access import Access


class Item(NamedTuple):
    type: Type
    required: bool
    read_only: bool


class Items(NamedTuple):
    named: dict[str, Item]
    extra: Item | None  # what `closed` or `extra_items` says of all other keys


def typed_dict_items(access: Access, typed_dict: Instance) -> Items:
    named: dict[str, Item] = {}
    extra = None
    for base in _bases_first(access, typed_dict):
        keywords = {name: value.term for name, value in base.cls.header.keywords}
        total = truth(keywords.get("total")) is not False
        for name, _, written in fields(base.cls):
            named[name] = _item(access.annotations, base, written.term, total)
        if "extra_items" in keywords:
            extra = _item(access.annotations, base, keywords["extra_items"], False)
        elif truth(keywords.get("closed")):
            extra = Item(NEVER, required=False, read_only=False)
    return Items(named, extra)


def _item(annotations: Annotations, owner: Instance, term: Term, total: bool) -> Item:
    context = annotations.context(owner.cls)
    qualifiers = annotations.declaration(term, context).qualifiers
    required = "Required" in qualifiers or (total and "NotRequired" not in qualifiers)
    type_ = substitute(annotations.convert(term, context), annotations.arguments(owner))
    return Item(type_, required, "ReadOnly" in qualifiers)


def _bases_first(access: Access, instance: Instance) -> list[Instance]:
    specialised = {s.cls: s for s in access.hierarchy.supertypes(instance) if isinstance(s, Instance)}
    return [specialised[cls] for cls in reversed(access.hierarchy.lineage(instance.cls)) if cls in specialised]
