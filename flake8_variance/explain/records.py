"""What the Python API returns and the JSON formats write. Their fields are public."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Reason:
    member: str
    position: str  # the variance that this member demands, or "unknown"
    path: str
    line: int


@dataclass(frozen=True, slots=True)
class ParameterVariance:
    name: str
    kind: str
    declared: str
    inferred: str
    at_least: str
    effective: str
    contradicts: bool
    why: str
    reasons: tuple[Reason, ...]


@dataclass(frozen=True, slots=True)
class GenericClass:
    name: str
    module: str
    path: str
    line: int
    parameters: tuple[ParameterVariance, ...]


@dataclass(frozen=True, slots=True)
class Step:
    member: str
    path: str
    line: int
    source: str
    effect: str  # "keeps", "flips", "makes invariant" or "unknown"
    detail: str


@dataclass(frozen=True, slots=True)
class Remedy:
    kind: str
    text: str
    fix: str | None  # "safe" or "unsafe", if `check --fix` applies it to a diagnostic


@dataclass(frozen=True, slots=True)
class Change:
    member: str
    path: str
    line: int
    action: str  # "remove", "make read-only", "declare covariant" or "declare contravariant"
    verdict: str | None = None
    remedy: Remedy | None = None
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Loosened:
    name: str
    parameter: str
    before: str
    after: str


@dataclass(frozen=True, slots=True)
class Loosening:
    goal: str
    result: str  # what solving again gave
    changes: tuple[Change, ...]
    also_loosens: tuple[Loosened, ...]


@dataclass(frozen=True, slots=True)
class Difference:
    checkers: tuple[str, ...]
    variance: str  # what they infer, or would if it were not declared
    cause: str

    def in_words(self, name: str, is_declared: bool) -> str:
        *others, last = self.checkers
        checkers = f"{', '.join(others)} and {last}" if others else last
        verb = "would infer" if is_declared else "infer" if others else "infers"
        if last.startswith("some"):
            verb = "may infer"
        return f"{checkers} {verb} '{name}' as {self.variance}: {self.cause}"


@dataclass(frozen=True, slots=True)
class ParameterExplanation:
    name: str
    declared: str
    inferred: str
    at_least: str
    contradicts: bool
    output: tuple[Step, ...]
    input: tuple[Step, ...]
    unknown: tuple[Step, ...]
    loosenings: tuple[Loosening, ...]
    example: str
    differences: tuple[Difference, ...] = ()


@dataclass(frozen=True, slots=True)
class Explanation:
    name: str
    path: str
    line: int
    parameters: tuple[ParameterExplanation, ...]
