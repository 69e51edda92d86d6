"""All that is known of particular libraries: dataclasses, attrs, pydantic and msgspec.

They are recognised by package and last name, so it does not matter whether they are installed, or through
which of their modules a name was imported. To add a library, add its names here.
"""

from typing import NamedTuple

from ..names.definitions import Definition, full_name


class Library(NamedTuple):
    name: str
    how_to_freeze: str
    inherits_frozen: bool = False  # a subclass of a frozen class is frozen without saying so
    configurable: bool = False  # by `model_config`, or by a nested `Config` class


DATACLASSES = Library("dataclass", "frozen=True")
ATTRS = Library("attrs class", "frozen=True", inherits_frozen=True)
PYDANTIC = Library("pydantic model", "frozen=True in its config", inherits_frozen=True, configurable=True)
MSGSPEC = Library("msgspec struct", "frozen=True", inherits_frozen=True)

_ATTRS_DECORATORS = {
    "s": False,
    "attrs": False,
    "attributes": False,
    "dataclass": False,
    "define": False,
    "mutable": False,
    "frozen": True,
}

# Each with whether it freezes by default.
_DECORATORS = {
    ("dataclasses", "dataclass"): (DATACLASSES, False),
    ("pydantic", "dataclass"): (DATACLASSES, False),
    **{
        (package, name): (ATTRS, frozen)
        for package in ("attr", "attrs")
        for name, frozen in _ATTRS_DECORATORS.items()
    },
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

CONFIG_VARIABLE, CONFIG_CLASS, CONFIG_KEYWORD = "model_config", "Config", "config"
FREEZING_SETTINGS = {"frozen": True, "allow_mutation": False}  # each with the value that freezes
FREEZING_HOOK = "on_setattr", "frozen"  # `attrs.field(on_setattr=attrs.setters.frozen)`


def _key(definition: Definition | None) -> tuple[str, str]:
    parts = full_name(definition).split(".") if definition else [""]
    return (parts[0], parts[-1]) if len(parts) > 1 else ("", "")


def record_decorator(definition: Definition | None) -> tuple[Library, bool] | None:
    return _DECORATORS.get(_key(definition))


def record_base(definition: Definition | None) -> Library | None:
    return _BASES.get(_key(definition))


def is_field(definition: Definition | None) -> bool:
    return _key(definition) in _FIELDS


def takes_type_keyword(definition: Definition | None) -> bool:
    """`x = attr.ib(type=T)` annotates `x`."""
    return _key(definition) in _ATTRS_FIELDS


def is_field_hook(specifier: Definition | None, name: str) -> bool:
    """`@x.default` and its like return the method as it is, although the stubs give `x` the field's type."""
    return _key(specifier) in _ATTRS_FIELDS and name in ("default", "validator", "converter")
