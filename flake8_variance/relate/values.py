"""What is known of the values of a type: which there can be, and whether two types can share one."""

from ..link.names.definitions import ClassDef, full_name
from ..link.types.model import LITERAL_STRING, NONE, PROMOTIONS, Instance, Refined, Type
from ..link.typesystem import TypeSystem
from ..summary import Call, Constant, Operation

_TYPING = ("typing.", "typing_extensions.")
_NO_MEMBERS = ("nonmember", "property", "staticmethod", "classmethod")


def class_of(types: TypeSystem, type_: Type) -> Instance | None:
    return types.standard("types.NoneType") if type_ is NONE else types.as_instance(type_)


def is_single_value(type_: Type) -> bool:
    return type_ is NONE or (
        isinstance(type_, Refined) and isinstance(type_.tag, str) and type_.tag != LITERAL_STRING
    )


def all_values(types: TypeSystem, type_: Type) -> list[Type]:
    """The literals that make up `bool` or an enum. Empty for any other type."""
    if not isinstance(type_, Instance):
        return []
    cls = type_.cls
    if cls.full_name == "builtins.bool":
        return [types.literal(Constant("bool", text)) for text in ("True", "False")]
    ancestors = {ancestor.full_name for ancestor in types.lineage(cls)}
    if "enum.Enum" not in ancestors or "enum.Flag" in ancestors:
        return []
    return [
        Refined(f"{cls.name}.{name}", type_) for name in cls.scope.namespace.symbols if _is_enum_member(cls, name)
    ]


def _is_enum_member(cls: ClassDef, name: str) -> bool:
    symbols = cls.scope.namespace.symbols
    match getattr(symbols[name][0], "value", None):
        case None | Operation("lambda"):
            return False
        case Call(str(callee)) if callee.rpartition(".")[2] in _NO_MEMBERS:
            return False
        case str(other) if other in symbols:  # a second name for a member
            return False
    return not name.startswith("__") and not (name.startswith("_") and name.endswith("_"))


def classes_are_disjoint(types: TypeSystem, first: ClassDef, second: ClassDef) -> bool | None:
    """Whether no class can derive from both."""
    lineages = types.lineage(first), types.lineage(second)
    if second in lineages[0] or first in lineages[1]:
        return False
    for cls, other in ((first, lineages[1]), (second, lineages[0])):
        if any(ancestor.full_name in PROMOTIONS.get(cls.full_name, ()) for ancestor in other):
            return False
    if any(is_marked(types, cls, "final") or all_values(types, Instance(cls)) for cls in (first, second)):
        unsure = any(types.is_protocol(cls) or types.open_base(cls) for cls in (first, second))
        return None if unsure else True
    layouts = [
        next((cls for cls in lineage if is_marked(types, cls, "disjoint_base")), None) for lineage in lineages
    ]
    return None not in layouts and layouts[0] not in lineages[1] and layouts[1] not in lineages[0]


def is_marked(types: TypeSystem, cls: ClassDef, marker: str) -> bool:
    found = (types.head(cls.outer, decorator, cls.header.line) for decorator in cls.header.decorators)
    return any(
        definition and full_name(definition) in [module + marker for module in _TYPING] for definition in found
    )
