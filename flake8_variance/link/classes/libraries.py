"""All that is known of particular libraries: dataclasses, attrs, pydantic and msgspec.

They are recognised by package and last name, so it does not matter whether they are installed, or through
which of their modules a name was imported. To add a library, add its names here.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..names.definitions import ClassDef, Definition, full_name


class Library(NamedTuple):
    name: str
    how_to_freeze: str
    inherits_frozen: bool = False  # a subclass of a frozen class is frozen without saying so
    configurable: bool = False  # by `model_config`, or by a nested `Config` class
    marker: str = "__dataclass_fields__"  # the class attribute by which type checkers know its classes
    options: frozenset[str] = frozenset({"init", "eq", "match_args"})  # the `OPTIONS` that are on by default
    last_base_wins: bool = False  # where bases differ on being frozen
    stays_frozen: bool = False  # a subclass of a frozen class is frozen even if it says otherwise
    freezes_all: bool = False  # a frozen class refuses any attribute, and not only its fields
    private_fields: str = "kept"  # what the constructor makes of `_x`: "kept", "stripped" or "skipped"
    reads_annotations: bool = True  # a field's annotation may change what the program does
    specializes: bool = False  # `C[T]` is a new class, unless `T` is the very variable that `C` was declared with
    mypy_orders: bool = False  # mypy gives its classes comparisons that they did not ask for
    resolver: str = ""  # its function that evaluates a class's string annotations


OPTIONS = frozenset({"init", "eq", "order", "unsafe_hash", "kw_only", "match_args", "slots"})
OPTION_SYNONYMS = {"cmp": ("eq", "order"), "hash": ("unsafe_hash",)}

DATACLASSES = Library("dataclass", "frozen=True", reads_annotations=False)
LIKE_DATACLASSES = DATACLASSES._replace(reads_annotations=True)  # pydantic's, and any by `dataclass_transform`
ATTRS = Library(
    "attrs class",
    "frozen=True",
    resolver="resolve_types",
    mypy_orders=True,
    inherits_frozen=True,
    marker="__attrs_attrs__",
    stays_frozen=True,
    freezes_all=True,
    private_fields="stripped",
    reads_annotations=False,
)
PYDANTIC = Library(
    "pydantic model",
    "frozen=True in its config",
    inherits_frozen=True,
    configurable=True,
    specializes=True,
    options=frozenset({"init", "eq", "kw_only"}),
    last_base_wins=True,
    private_fields="skipped",
)
PYDANTIC_1 = PYDANTIC._replace(last_base_wins=False)
MSGSPEC = Library("msgspec struct", "frozen=True", inherits_frozen=True)


class Maker(NamedTuple):
    """A decorator, base or metaclass that makes records, with its defaults."""

    library: Library
    frozen: bool
    options: frozenset[str]
    takes_config: bool = False
    reads_bare_annotations: bool | None = True  # as fields. None: unless a field has no annotation


_OLD_NAMES = ("s", "attrs", "attributes")
_OLD_ATTRS = Maker(ATTRS, False, ATTRS.options | {"order"}, reads_bare_annotations=False)
_NEW_ATTRS = Maker(ATTRS, False, ATTRS.options | {"slots"}, reads_bare_annotations=None)
_ATTRS_DECORATORS = {
    **dict.fromkeys((*_OLD_NAMES, "dataclass"), _OLD_ATTRS),
    **dict.fromkeys(("define", "mutable"), _NEW_ATTRS),
    "frozen": _NEW_ATTRS._replace(frozen=True),
}
_DECORATORS = {
    ("dataclasses", "dataclass"): Maker(DATACLASSES, False, DATACLASSES.options),
    ("pydantic", "dataclass"): Maker(LIKE_DATACLASSES, False, DATACLASSES.options, takes_config=True),
    **{(package, name): maker for package in ("attr", "attrs") for name, maker in _ATTRS_DECORATORS.items()},
}
_BASES = {
    ("pydantic", "BaseModel"): PYDANTIC,
    ("pydantic", "GenericModel"): PYDANTIC,
    ("pydantic", "RootModel"): PYDANTIC,
    ("pydantic", "BaseSettings"): PYDANTIC,
    ("pydantic_settings", "BaseSettings"): PYDANTIC,
    ("msgspec", "Struct"): MSGSPEC,
}
_ATTRS_FIELDS = {(package, name) for package in ("attr", "attrs") for name in ("ib", "attr", "attrib", "field")}
_FIELDS = {
    *_ATTRS_FIELDS,
    ("dataclasses", "field"),
    ("pydantic", "Field"),
    ("pydantic", "PrivateAttr"),
    ("msgspec", "field"),
}

CONFIG_VARIABLE, CONFIG_CLASS = "model_config", "Config"
CONFIG_KEYWORD, CONFIG_ATTRIBUTE = "config", "__pydantic_config__"  # of a decorator that takes one
FREEZING_SETTINGS = {"frozen": True, "allow_mutation": False}  # each with the value that freezes
VALIDATING_SETTING = "validate_assignment"  # without it, pydantic 1 and a pydantic dataclass ignore a frozen field
ANNOTATIONS_KEYWORD = "auto_attribs"  # whether a bare annotation makes a field
HOOK_KEYWORD = "on_setattr"  # `attrs.field(on_setattr=attrs.setters.frozen)`
DEFAULT_KEYWORDS = ("default", "default_factory", "factory")


def _key(definition: Definition | None) -> tuple[str, str]:
    parts = full_name(definition).split(".") if definition else [""]
    return (parts[0], parts[-1]) if len(parts) > 1 else ("", "")


def is_dataclass(library: Library | None) -> bool:
    return library is DATACLASSES or library is LIKE_DATACLASSES


def record_decorator(definition: Definition | None) -> Maker | None:
    return _DECORATORS.get(_key(definition))


def implies_annotations(definition: Definition | None, spelled: str) -> bool:
    """Whether it may be `attr.dataclass`, which sets `ANNOTATIONS_KEYWORD`. To the stubs it is `attr.s`."""
    return record_decorator(definition) is _OLD_ATTRS and spelled.rpartition(".")[2] not in _OLD_NAMES


def record_base(definition: Definition | None) -> Library | None:
    library = _BASES.get(_key(definition))
    if library is not PYDANTIC or definition is None:
        return library
    is_root = isinstance(definition, ClassDef) and definition.name == "BaseModel"
    is_old = (
        isinstance(definition, ClassDef) and is_root and CONFIG_VARIABLE not in definition.scope.namespace.symbols
    )
    return PYDANTIC_1 if is_old or ".v1." in full_name(definition) else PYDANTIC


def ignores_setting(library: Library, name: str, lineage: Iterable[ClassDef]) -> bool:
    """pydantic 2 only warns of `allow_mutation`. If pydantic is not installed, the word speaks for version 1."""
    return name == "allow_mutation" and library is PYDANTIC and any(map(record_base, lineage))


def is_of_attrs(definition: Definition | None) -> bool:
    return _key(definition)[0] in ("attr", "attrs")


def is_freezing_hook(definition: Definition | None) -> bool:
    return is_of_attrs(definition) and _key(definition)[1] == "frozen"


def is_hook_list(definition: Definition | None) -> bool:
    return is_of_attrs(definition) and _key(definition)[1] == "pipe"


def freezing_keywords(specifier: Definition | None, library: Library, validates: bool) -> Collection[str]:
    """Those with which a field specifier can freeze a field. `validates` is the class's `VALIDATING_SETTING`."""
    if _key(specifier) in _ATTRS_FIELDS:
        return (HOOK_KEYWORD,) if library is ATTRS else ()
    if specifier is None or _key(specifier) != ("pydantic", "Field"):
        return ()
    if library is PYDANTIC_1 or ".v1." in full_name(specifier):
        return ("allow_mutation",) if validates else ()
    return FREEZING_SETTINGS if library is PYDANTIC or validates else ()


def is_field(definition: Definition | None) -> bool:
    return _key(definition) in _FIELDS


def takes_type_keyword(definition: Definition | None) -> bool:
    """`x = attr.ib(type=T)` annotates `x`."""
    return _key(definition) in _ATTRS_FIELDS


def is_field_hook(specifier: Definition | None, name: str) -> bool:
    """`@x.default` and its like return the method as it is, although the stubs give `x` the field's type."""
    return _key(specifier) in _ATTRS_FIELDS and name in ("default", "validator", "converter")
