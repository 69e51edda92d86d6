"""The classes that a call defines: `NamedTuple("P", ...)`, `namedtuple`, `TypedDict` and `Enum`.

Each gets the namespace that its `class` statement would have, so that nothing later tells the two apart.
"""

import keyword

from ...summary import Annotation, Assignment, Call, ClassHeader, Constant, Import, Namespace, Operation, Term
from .definitions import ClassDef, Definition, Scope, full_name

_ENUMS = frozenset(f"enum.{name}" for name in ("Enum", "Flag", "IntEnum", "IntFlag", "StrEnum"))
_SOME_VALUE = Constant("")
_Entries = list[tuple[str, Term]]


def functional_class(maker: Definition, call: Call, scope: Scope, name: str, line: int) -> ClassDef | None:
    """None if `maker` defines no class, or if the members are computed."""
    form = full_name(maker)
    bases, keywords = [call.callee], list(call.keywords)
    listed = call.arguments[1] if len(call.arguments) > 1 else None
    entries: _Entries | None
    if form in _ENUMS:
        entries = _entries(listed or call.keyword("names"))
        bases = [*(value for key, value in keywords if key == "type"), call.callee]
        keywords = []
    elif form == "collections.namedtuple":
        entries = _entries(listed or call.keyword("field_names"))
        entries = entries and [(_field_name(entries, index), "Any") for index in range(len(entries))]
        bases, keywords = ["NamedTuple"], []
        borrowed = {word: (Import(0, "typing", 0, word),) for word in ("Any", "NamedTuple")}
        scope = Scope(scope.module, Namespace(scope.namespace.name, None, (), borrowed), scope)
    elif form in ("typing.NamedTuple", "typing.TypedDict") and listed:
        entries = _entries(listed)
    elif form in ("typing.NamedTuple", "typing.TypedDict"):  # the older spelling, with a keyword for each field
        entries = [entry for entry in keywords if entry[0] != "total"] if all(dict(keywords)) else None
        keywords = [entry for entry in keywords if entry[0] == "total"]
    else:
        return None
    if entries is None:
        return None

    def written(term: Term) -> Annotation:
        return Annotation(term, line, 0)

    if form in _ENUMS:
        symbols = {member: (Assignment(line, 0, None, _SOME_VALUE),) for member, _ in entries}
    else:
        required = (
            len(entries) - _defaults(call, len(entries)) if form == "collections.namedtuple" else len(entries)
        )
        symbols = {
            field: (Assignment(line, 0, written(type_), None if index < required else _SOME_VALUE),)
            for index, (field, type_) in enumerate(entries)
        }
    header = ClassHeader(line, 0, (), tuple(map(written, bases)), tuple((k, written(v)) for k, v in keywords), ())
    dotted = f"{scope.namespace.name}.{name}".removeprefix(".")
    body = Scope(scope.module, Namespace(dotted, None, (), symbols, header=header), scope)
    body.cls = ClassDef(body, header, name, body.qualify(""))
    return body.cls


def _entries(listed: Term | None) -> _Entries | None:
    """Each name with its type or value, from `"a b"`, `["a", "b"]`, `[("a", x)]` or `{"a": x}`."""
    if isinstance(listed, Constant) and listed.kind == "str":
        return [(name, _SOME_VALUE) for name in listed.text.replace(",", " ").split()]
    if not isinstance(listed, Operation) or listed.operator not in ("list", "tuple", "dict"):
        return None
    entries: _Entries = []
    for entry in listed.operands:
        match entry:
            case Constant("str", name):
                entries.append((name, _SOME_VALUE))
            case Operation("tuple" | "list", (Constant("str", name), value)):
                entries.append((name, value))
            case _:
                return None
    return entries


def _field_name(entries: _Entries, index: int) -> str:
    """As `rename=True` has it. Without that, such a name is an error."""
    name = entries[index][0]
    is_taken = keyword.iskeyword(name) or name in dict(entries[:index])
    return name if name.isidentifier() and name[0] != "_" and not is_taken else f"_{index}"


def _defaults(call: Call, fields: int) -> int:
    match call.keyword("defaults"):
        case None | Constant("None"):
            return 0
        case Operation("list" | "tuple", values):
            return len(values)
    return fields
