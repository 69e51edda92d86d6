"""What is found out about one error, and the edits that a remedy is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ..bodies.functions import FunctionBody
from ..bodies.uses import ValueUse
from ..link.names.definitions import ClassDef, Module
from ..link.types.model import Type
from ..relate.gaps import Gap
from ..remedy.annotations import Respelling
from ..remedy.model import Fix, Redeclaration, Remedy
from ..syntax.paths import NodePath

Verdict = Literal["harmless", "unproven", "unsafe"]
VERDICTS: tuple[Verdict, ...] = ("harmless", "unproven", "unsafe")  # from best to worst
SiteKind = Literal["argument", "result", "assignment", "item", "override"]


class ErrorSite(NamedTuple):
    """Where a value meets a type that refuses it, or a member meets the one that it overrides."""

    kind: SiteKind
    module: Module
    path: NodePath  # the value, a decorator, or the member's statement
    given: Type
    wanted: Type
    gaps: tuple[Gap, ...]
    name: str = ""  # of the callee, the variable or the member
    subclass: ClassDef | None = None  # that overrides
    receiver: tuple[FunctionBody, str] | None = None  # the parameter, if the value is in `**` and has no expression


class Line(NamedTuple):
    module: Module
    number: int


class BoundedVariable(NamedTuple):
    function: FunctionBody
    name: str
    bound: str
    in_brackets: bool


Edit: TypeAlias = Respelling | BoundedVariable | Remedy | Redeclaration


@dataclass(frozen=True, slots=True)
class Suggestion:
    """The text names the places that change, so two errors with the same text have one remedy."""

    kind: str
    text: str
    fix: Fix = ""
    edits: tuple[Edit, ...] = field(default=(), compare=False)

    def only_if(self, condition: str) -> "Suggestion":
        """It is then for a person to decide."""
        return Suggestion(self.kind, f"if {condition}, {self.text}")


def together(parts: Sequence[Suggestion]) -> Suggestion:
    """It has a fix only if each part has one."""
    text, fixes = "; ".join(dict.fromkeys(part.text for part in parts)), {part.fix for part in parts}
    if "" in fixes:
        return Suggestion(parts[0].kind, text)
    edits = tuple(edit for part in parts for edit in part.edits)
    return Suggestion(parts[0].kind, text, "unsafe" if "unsafe" in fixes else "safe", edits)


class Refused(Exception):
    """Why a remedy does not apply."""

    def __init__(self, reason: str, line: Line | None = None, use: ValueUse | None = None) -> None:
        self.reason, self.line, self.use = reason, line, use
        self.advice: Suggestion | None = None  # what would do, if the reason turned out not to matter


class Diagnosis(NamedTuple):
    verdict: Verdict
    reason: str
    cause: Line | None
    advice: Suggestion
