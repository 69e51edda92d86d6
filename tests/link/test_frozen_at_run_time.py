"""A field counts as read-only exactly if the installed library refuses to assign it.

Each spelling of a class is combined with each of its bases and of its field. What the library rejects is left out.
"""

import sys
import types
import warnings
from itertools import permutations, product

import pytest

HEADER = "import dataclasses\nfrom typing import Annotated, Generic, TypeVar\nT = TypeVar('T', covariant=True)\n"

PYDANTIC = """
import pydantic
from pydantic import BaseModel, ConfigDict, Field
class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)
class Thawed(BaseModel, frozen=False): ...
class Silent(BaseModel):
    model_config = ConfigDict(extra="forbid")
class Mixin:
    model_config = {"frozen": True}
class MixinHeir(Mixin): ...
class Shared:
    frozen = True
class WithField(BaseModel, Generic[T], frozen=True):
    x: T
STRICT = ConfigDict(frozen=True)
LOOSE = {"extra": "allow"}
FIXED = Field(frozen=True)
Fixed = Annotated[T, Field(frozen=True)]
"""
PYDANTIC_1 = """
from pydantic import v1
from pydantic.v1 import BaseModel, Field
class Checked(BaseModel):
    class Config: validate_assignment = True
class Silent(Checked): ...
"""
ATTRS = """
import attr, attrs
from attrs import setters
@attrs.frozen
class Frozen: ...
class FrozenHeir(Frozen): ...
@attrs.define
class Mutable: ...
@attrs.define(on_setattr=setters.frozen)
class Hooked: ...
@attrs.define(on_setattr=setters.frozen)
class WithField(Generic[T]):
    x: T
HOOKS = [setters.validate, setters.frozen]
"""
MSGSPEC = """
from msgspec import Struct
class Frozen(Struct, frozen=True): ...
class Thawed(Struct, frozen=False): ...
class Silent(Struct): ...
class WithField(Struct, Generic[T], frozen=True):
    x: T
"""


def bases(*names):
    return [f"{', '.join(chosen)}, Generic[T]" for count in (1, 2) for chosen in permutations(names, count)]


def pydantic_models():
    fields = [
        "x: T = Field(frozen=True)",
        "x: T = FIXED",
        "x: Annotated[T, FIXED]",
        "x: Fixed[T]",
        "x: Annotated[T, FIXED] = Field(frozen=False)",
        "x: T = Field(frozen=False)",
        "x: T = Field(allow_mutation=False)",
    ]
    settings = [
        "",
        "model_config = STRICT",
        "model_config = LOOSE",
        "model_config = ConfigDict(frozen=False)",
        "model_config = {**STRICT, 'title': 'a'}",
        "model_config = STRICT | {'frozen': False}",
        "model_config = Frozen.model_config",
        "class Config(Shared): ...",
        "class Config(Shared): frozen = False",
        "class Config: allow_mutation = False",
    ]
    for listed in bases("Frozen", "Thawed", "Silent", "Mixin", "MixinHeir", "BaseModel"):
        yield "", listed, "x: T"
    for base, setting, keyword in product(("BaseModel", "Frozen"), settings, ("", "frozen=True", "frozen=False")):
        yield "", f"{base}, Generic[T], {keyword}", f"x: T\n    {setting}"
    for base, field in product(("BaseModel", "Frozen"), fields):
        yield "", f"{base}, Generic[T]", field
    for keyword in ("", "frozen=False"):
        yield "", f"WithField[T], Generic[T], {keyword}", "pass"
    for arguments in (
        "",
        "frozen=True",
        "config=ConfigDict(frozen=True)",
        "config=STRICT, frozen=False",
        "config=Shared",
        "config=ConfigDict(validate_assignment=True)",
        "config={'validate_assignment': False}",
    ):
        for body in ("x: T", *fields, "x: T\n    __pydantic_config__ = STRICT"):
            yield f"@pydantic.dataclasses.dataclass({arguments})", "Generic[T]", body
    yield "@dataclasses.dataclass", "Generic[T]", "x: T = Field(frozen=True)"


def pydantic_1_models():
    fields = ("x: T", "x: T = Field(frozen=True)", "x: T = Field(allow_mutation=False)")
    settings = (
        "validate_assignment = True",
        "validate_assignment = False",
        "allow_mutation = False",
        "frozen = True",
    )
    for base, field in product(("BaseModel", "Checked", "Silent"), fields):
        yield "", f"{base}, Generic[T]", field
        yield "", f"{base}, Generic[T], validate_assignment=True", field
        for setting in settings:
            yield "", f"{base}, Generic[T]", f"{field}\n    class Config: {setting}"
    yield "@v1.dataclasses.dataclass(config={'validate_assignment': True})", "Generic[T]", fields[1]


def attrs_classes():
    hooks = ("setters.frozen", "setters.NO_OP", "setters.validate", "[setters.frozen]", "HOOKS", "None")
    hooks += ("setters.pipe(setters.convert, setters.frozen)",)
    decorators = [
        *("@attrs.define", "@attrs.frozen", "@attrs.mutable(frozen=True)", "@attrs.define(frozen=False)"),
        *("@attr.s(auto_attribs=True)", "@attr.dataclass(frozen=True)"),
        *(f"@attrs.define(on_setattr={hook})" for hook in hooks),
    ]
    for decorator in decorators:
        for listed in ("Generic[T]", *bases("Frozen", "FrozenHeir", "Mutable", "Hooked")):
            yield decorator, listed, "x: T"
        for hook in hooks:
            yield decorator, "Generic[T]", f"x: T = attrs.field(on_setattr={hook})"
        yield decorator, "WithField[T]", "pass"
    for maker, keyword, body in product(
        ("attr.s", "attr.dataclass", "attrs.define"),
        ("", "auto_attribs=True", "auto_attribs=False"),
        ("x: T", "x: T = attr.ib()", "x: T\n    y = attrs.field(default=1)"),
    ):
        for freezing in ("on_setattr=setters.frozen", "frozen=True"):
            yield f"@{maker}(slots=False, {freezing}, {keyword})", "Generic[T]", body
    for listed in bases("Frozen", "FrozenHeir", "Mutable", "Hooked"):
        yield "", listed, "x: T"
    for base in ("Frozen", "Mutable"):
        yield "", f"{base}, Generic[T]", "def __init__(self, x: T, early=False):\n        if early: self.x = x"
    yield "", "WithField[T]", "pass"


def msgspec_structs():
    for listed, keyword in product(
        bases("Frozen", "Thawed", "Silent", "Struct"), ("", "frozen=True", "frozen=False")
    ):
        yield "", f"{listed}, {keyword}", "x: T"
    for keyword in ("", "frozen=False"):
        yield "", f"WithField[T], {keyword}", "pass"


def can_assign(cls):
    """None if there can be no instance."""
    for arguments in ({"x": 1}, {}):
        try:
            instance = cls(**arguments)
        except TypeError:
            continue
        try:
            instance.x = 2
        except (AttributeError, TypeError, ValueError):
            return False
        return True
    return None


@pytest.mark.parametrize(
    ("prelude", "spellings"),
    [
        (PYDANTIC, pydantic_models),
        (PYDANTIC_1, pydantic_1_models),
        (ATTRS, attrs_classes),
        (MSGSPEC, msgspec_structs),
    ],
    ids=["pydantic", "pydantic.v1", "attrs", "msgspec"],
)
def test_our_table_agrees_with_the_library(box, monkeypatch, prelude, spellings):
    module = types.ModuleType("m")
    monkeypatch.setitem(sys.modules, "m", module)
    sources, expected = {}, {}
    with warnings.catch_warnings(action="ignore"):
        exec(HEADER + prelude, vars(module))
        for number, (decorator, listed, body) in enumerate(spellings()):
            source = f"{decorator}\nclass C{number}({listed}):\n    {body}\n"
            try:
                exec(source, vars(module))
            except (TypeError, ValueError, RuntimeError):
                continue
            if (writable := can_assign(getattr(module, f"C{number}"))) is not None:
                sources[f"m.C{number}"] = source
                expected[source] = "invariant" if writable else "covariant"
    assert len(expected) > 25 and len(set(expected.values())) == 2
    inferred = box.write({"m.py": HEADER + prelude + "".join(sources.values())}).variances(
        python=sys.executable, target_version="3.12"
    )
    # A list in a variable is not read, so there it is enough not to be wrong.
    sources = {
        name: source for name, source in sources.items() if "HOOKS" not in source or inferred[name] != "unknown"
    }
    wrong = [f"{inferred[name]}:{source}" for name, source in sources.items() if inferred[name] != expected[source]]
    assert not wrong, "\n".join(wrong)


def test_replace_takes_only_what_attrs_counts_as_a_field(box):
    source = """import attr, attrs
@attrs.frozen
class Base: ...
class Undecorated[T](Base):
    x: T
@attr.s(frozen=True)
class Bare[T]:
    x: T
@attrs.frozen
class Field[T]:
    x: T
"""
    variances = box.write({"m.py": source}).variances(target_version="3.13")
    assert variances == {"m.Undecorated": "covariant", "m.Bare": "covariant", "m.Field": "invariant"}
