"""What is found out about one error, and the edits that a remedy is made of."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ..bodies.functions import FunctionBody
from ..link.names.definitions import ClassDef, Module
from ..link.types.model import Type
from ..relate.gaps import Gap
from ..remedy.model import Fix, Redeclaration, Remedy
from ..syntax.document import Span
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


class Respelling(NamedTuple):
    """The span becomes `text`, with the module's spelling of a name of `typing` before it."""

    module: Module
    span: Span
    text: str
    scope: str  # the function or class that it is in
    typing_name: str = ""
    is_evaluated: bool = False  # even where the module puts off its annotations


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


class Diagnosis(NamedTuple):
    verdict: Verdict
    reason: str
    cause: Line | None
    advice: Suggestion
