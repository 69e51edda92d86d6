"""Two types that may both stand for a parameter, one narrower than the other."""

from itertools import permutations
from typing import NamedTuple

from ..analysis import Analysis
from ..link.names.definitions import ClassDef, Parameter, full_name
from ..link.types.model import NEVER, Instance, Type, Unresolved, Variable, takes_anything
from .spelling import Spelling, Unspellable

_FINAL = ("typing.final", "typing_extensions.final")


class StandIns(NamedTuple):
    wide: str
    narrow: str
    definitions: list[str]  # of the classes among them


def stand_ins(analysis: Analysis, parameter: Parameter, spelling: Spelling) -> StandIns:
    """Raises `Unspellable` if the variable allows no such pair, or its bound cannot be named."""
    bound = analysis.types.bound_of(Variable(parameter))
    options = analysis.types.alternatives(bound) if bound else []
    if parameter.variable.constrained:
        return _related_constraints(analysis, options, spelling)
    if not options or any(map(takes_anything, options)):
        wide, narrow = spelling.fresh("Employee"), spelling.fresh("Manager")
        return StandIns(wide, narrow, [f"class {wide}:\n    pass", f"class {narrow}({wide}):\n    pass"])
    for option in options:
        if isinstance(option, Instance) and _can_be_subclassed(analysis, option.cls):
            spelling.class_name(option.cls, at_run_time=True)
            wide = spelling.exactly(option)
            name = option.cls.name.lstrip("_")
            narrow = spelling.fresh(f"Special{name[:1].upper()}{name[1:]}")
            return StandIns(wide, narrow, [f"class {narrow}({wide}):\n    pass"])
    known = [option for option in options if not isinstance(option, Unresolved) and option != NEVER]
    if not known:
        raise Unspellable
    return StandIns(spelling.exactly(known[0]), spelling.exactly(NEVER), [])


def _related_constraints(analysis: Analysis, constraints: list[Type], spelling: Spelling) -> StandIns:
    for wide, narrow in permutations(constraints, 2):
        if takes_anything(wide) or wide in analysis.types.supertypes(narrow):
            return StandIns(spelling.exactly(wide), spelling.exactly(narrow), [])
    raise Unspellable


def _can_be_subclassed(analysis: Analysis, cls: ClassDef) -> bool:
    """Whether an empty subclass is valid, and a type of its own."""
    types = analysis.types
    decorators = (types.head(cls.outer, decorator, cls.header.line) for decorator in cls.header.decorators)
    if any(decorator is not None and full_name(decorator) in _FINAL for decorator in decorators):
        return False
    record = types.record(cls)
    if record.typed_dict or record.frozen or types.open_base(cls):
        return False
    is_enum = any(ancestor.full_name == "enum.Enum" for ancestor in types.lineage(cls))
    return not is_enum and not _subclass_needs_keywords(analysis, cls)


def _subclass_needs_keywords(analysis: Analysis, cls: ClassDef) -> bool:
    owner = analysis.types.owner(cls, "__init_subclass__")
    hooks = owner.scope.namespace.symbols.get("__init_subclass__", ()) if owner else ()
    arguments = (argument for hook in hooks for argument in getattr(hook, "arguments", ())[1:])
    return any(not argument.optional and argument.kind not in ("*", "**") for argument in arguments)
