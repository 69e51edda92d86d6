"""The special forms of `typing`. Their stubs do not say what they mean, so they are known by name."""

FORM_MODULES = frozenset({"typing", "typing_extensions"})
VARIABLE_KINDS = ("TypeVar", "ParamSpec", "TypeVarTuple")
QUALIFIERS = frozenset({"Annotated", "ClassVar", "Final", "InitVar", "NotRequired", "ReadOnly", "Required"})
_TYPING_FORMS = frozenset(
    {
        *VARIABLE_KINDS,
        *(QUALIFIERS - {"InitVar"}),
        *(
            "Any",
            "Callable",
            "Concatenate",
            "Generic",
            "Literal",
            "LiteralString",
            "NamedTuple",
            "Never",
            "NewType",
        ),
        *("NoReturn", "Optional", "Protocol", "Self", "TypeAlias", "TypeAliasType", "TypeForm", "TypeGuard"),
        *("TypeIs", "TypedDict", "Union", "Unpack", "cast", "dataclass_transform", "overload"),
    }
)
_OTHER_FORMS = {
    "dataclasses": frozenset({"InitVar"}),
    "mypy_extensions": frozenset({"TypedDict", "NoReturn"}),
    "ty_extensions": frozenset({"Intersection", "Not", "Unknown"}),
}
OLD_SPELLINGS = {
    "ChainMap": "collections.ChainMap",
    "Counter": "collections.Counter",
    "DefaultDict": "collections.defaultdict",
    "Deque": "collections.deque",
    "Dict": "builtins.dict",
    "FrozenSet": "builtins.frozenset",
    "List": "builtins.list",
    "OrderedDict": "collections.OrderedDict",
    "Set": "builtins.set",
    "Tuple": "builtins.tuple",
    "Type": "builtins.type",
}


def is_form(module: str, name: str) -> bool:
    return name in (_TYPING_FORMS if module in FORM_MODULES else _OTHER_FORMS.get(module, ()))
