"""Two types as text, to how they relate."""

import os
from dataclasses import dataclass

from ..analysis import Analysis
from ..errors import SourceError, VarianceError, did_you_mean
from ..extract.terms import parse_type
from ..link.names.definitions import Scope
from ..link.types.model import Type, Unpacked, Variable
from ..workspace import Workspace
from .subtyping import Subtyping
from .verdict import Mode, every


@dataclass(frozen=True, slots=True)
class Relation:
    """None stands for "cannot tell"."""

    source: str
    target: str
    subtype: bool | None
    assignable: bool | None
    equivalent: bool | None
    reason: str


def relate(workspace: Workspace, file: str, source: str, target: str) -> Relation:
    analysis, module = workspace.unit(os.path.abspath(file))
    try:
        scope = analysis.scope(module)
    except SourceError as error:
        raise VarianceError(f"{file}: {error}") from None
    first, second = (_read_type(analysis, scope, text, file) for text in (source, target))
    subtype = Subtyping(analysis, Mode.SUBTYPE).compare(first, second)
    assignable = subtype if subtype.holds else Subtyping(analysis, Mode.ASSIGNABLE).compare(first, second)
    within = Subtyping(analysis, Mode.WITHIN)
    equivalent = every((within.compare(*pair) for pair in ((first, second), (second, first))), "")
    reason = subtype.reason if assignable.holds else assignable.reason
    if equivalent.holds is None and equivalent.reason != reason and None not in (subtype.holds, assignable.holds):
        reason += f"; the other way round, {equivalent.reason}"
    return Relation(source, target, subtype.holds, assignable.holds, equivalent.holds, reason)


def _read_type(analysis: Analysis, scope: Scope, text: str, file: str) -> Type:
    faults: list[str] = []
    try:
        term = parse_type(text.strip())
    except SourceError as error:
        raise VarianceError(f"{text[:60]!r}: {error}") from None
    if term is None:
        raise VarianceError(f"{text!r} is not a type: it is not a single Python expression")
    type_ = analysis.types.read(term, scope, faults)
    if not faults and _is_misplaced(type_):
        faults.append("it stands for a list of types, not for one")
    if faults:
        undefined = faults[0].split("'")[1] if " is not defined in " in faults[0] else ""
        hint = did_you_mean(undefined, list(scope.namespace.symbols)) if undefined else ""
        raise VarianceError(f"{text!r} is not a type in {file}: {faults[0]}{hint}")
    return type_


def _is_misplaced(type_: Type) -> bool:
    return isinstance(type_, Unpacked) or (isinstance(type_, Variable) and type_.kind != "TypeVar")
