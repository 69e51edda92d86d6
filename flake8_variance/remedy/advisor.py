"""One remedy for each problem: the first kind that applies, and that solving again confirms."""

from collections.abc import Sequence

from ..analysis import Analysis
from ..bodies.index import Search, SearchScope
from ..bodies.words import ProjectWords
from ..lattice import EXACTLY, INVARIANT, excess, flip
from ..link.names.definitions import ClassDef, Parameter, is_private
from ..link.uses.model import Member, Use
from ..memo import remembered
from ..verdict.judge import Judge, Judgement
from .attributes import Attributes
from .directions import Directions
from .hazards import Hazards
from .model import (
    Accept,
    AttributeChange,
    BindReceiver,
    Goal,
    MakeReadOnly,
    Obstacle,
    Problem,
    Redeclaration,
    Redeclare,
    Remedy,
    Widen,
)
from .offences import Promises, owner_of
from .roots import Needs, Roots
from .signatures.changes import Signatures
from .signatures.methods import Methods


class Advisor:
    def __init__(self, analysis: Analysis, search: Search | None = None) -> None:
        """Without `search` it looks at a class's own module and what that imports, as a diagnostic must."""
        self.search_scope = search_scope = SearchScope(analysis, search)
        self.analysis = analysis
        self.words = ProjectWords(analysis.projects, [analysis.home.root])
        self.promises = Promises(analysis)
        self.directions = Directions(analysis, self.promises)
        self.attributes = Attributes(analysis, search_scope)
        self.judge = Judge(search_scope)
        self.methods = Methods(analysis, self.promises, self.judge, search_scope, self._goals_for_signature)
        self._hazards = Hazards(search_scope, self.attributes)
        self._roots = Roots(analysis, self.promises, self.attributes, self._hazards)
        self._signatures = Signatures(analysis, self.methods)

    def judgement(self, goal: Goal, member: Member, line: int | None = None) -> Judgement:
        """On the whole member, or on the inputs and the result that are annotated on one line."""
        return self.judge.member(member, goal.parameter, goal.allowed, line)

    @remembered
    def remedy(self, problem: Problem) -> Remedy:
        match problem.kind:
            case "contradiction":
                return self._for_contradiction(problem)
            case "attribute":
                return self._for_attribute(problem)
        return self._for_declaration(problem)

    @remembered
    def culprits(self, parameter: Parameter) -> list[Member]:
        """The attributes whose own demand falls when they are read-only, if the parameter's variance falls too."""
        found = []
        for member, uses in self.promises.members(parameter).items():
            relaxed = self.analysis.relaxed_uses(member, parameter)
            if relaxed is not None and self.analysis.relaxed.inferred(parameter).upper is not INVARIANT:
                demand = self.analysis.relaxed.total_demand
                if excess(demand(uses).lower, demand(relaxed).upper):
                    found.append(member)
        return found

    @remembered
    def first_obstacle(self, parameter: Parameter) -> Obstacle | None:
        """What stops one of its culprits from being read-only. A write comes first."""
        changes = map(self.attributes.change, self.culprits(parameter))
        obstacles = [change for change in changes if isinstance(change, Obstacle)]
        return max(obstacles, key=lambda found: found.is_write, default=None)

    def _for_contradiction(self, problem: Problem) -> Remedy:
        goal, member = problem.goal, problem.member
        assert member is not None
        found = self._by_declarations_or_attributes(problem)
        if found and not _is_last_resort(found):
            return found
        obstacle = self.attributes.change(member) if self._can_relax(member, goal) else None
        name = self.methods.function_name(member)
        if name and self.judgement(goal, member).verdict == "harmless":
            changes = self._signatures.changes(self.methods.method(owner_of(goal.parameter), name, [goal]))
            if not isinstance(changes, Obstacle):
                return (BindReceiver if changes[0].style == "receiver" else Widen)(problem, changes)
            obstacle = changes
        return found or Accept(problem, obstacle.reason if isinstance(obstacle, Obstacle) else "")

    def _goals_for_signature(self, cls: ClassDef, name: str) -> list[Goal]:
        """The promises that a method breaks harmlessly, and that no earlier kind of remedy keeps."""
        goals = []
        for goal in filter(None, map(self.promises.goal, self.analysis.parameters(cls))):
            failing = self.promises.failing(goal)
            members = [member for member in self.methods.members(goal.parameter, name) if member in failing]
            if any(self._needs_signature(goal, member) for member in members):
                goals.append(goal)
        return goals

    def _needs_signature(self, goal: Goal, member: Member) -> bool:
        earlier = self._by_declarations_or_attributes(Problem("contradiction", goal, member))
        is_open = earlier is None or _is_last_resort(earlier)
        is_plain = goal.parameter.variable.kind == "TypeVar"
        return is_open and is_plain and self.judgement(goal, member).verdict == "harmless"

    @remembered
    def _by_declarations_or_attributes(self, problem: Problem) -> Remedy | None:
        assert problem.member is not None
        needs = self._needs(problem.goal, problem.member)
        if needs and needs.attributes:
            return MakeReadOnly(problem, needs.attributes, needs.redeclarations)
        return Redeclare(problem, needs.redeclarations) if needs else None

    def _needs(self, goal: Goal, member: Member) -> Needs | None:
        parameter = goal.parameter
        if goal.source == "declared" and (asked := self.directions.asked(parameter)):
            return Needs((Redeclaration(parameter, asked),))
        uses = self.promises.uses_of(member, parameter)
        if not member.storage or not member.storage.writable:
            redeclaring = self._roots.redeclaring(uses, goal)
            if redeclaring and redeclaring.redeclarations:
                return redeclaring
        change = self.attributes.change(member) if self._can_relax(member, goal) else None
        if isinstance(change, AttributeChange):
            relaxed = self.analysis.relaxed_uses(member, parameter) or ()
            needs = self._elsewhere(relaxed, goal) or self._with_flip(goal)
            return needs and needs._replace(attributes=(change, *needs.attributes))
        needs = self._roots.relaxing(uses, goal)
        return needs if needs and any(needs) else None

    def _can_relax(self, member: Member, goal: Goal) -> bool:
        return self.analysis.relaxed_uses(member, goal.parameter) is not None

    def _elsewhere(self, uses: Sequence[Use], goal: Goal) -> Needs | None:
        return self._roots.redeclaring(uses, goal) or self._roots.relaxing(uses, goal)

    def _with_flip(self, goal: Goal) -> Needs | None:
        """Read-only attributes may show that the declaration points the wrong way."""
        parameter, opposite = goal.parameter, flip(goal.allowed)
        if goal.source != "declared" or self._roots.read_only.inferred(parameter) != EXACTLY[opposite]:
            return None
        return Needs((Redeclaration(parameter, opposite),)) if self.directions.can_flip(parameter) else None

    def _for_attribute(self, problem: Problem) -> Remedy:
        parameter, member = problem.goal.parameter, problem.member
        assert member is not None
        promised = self.promises.goal(parameter)
        if promised and member in self.promises.failing(promised):
            return self.remedy(Problem("contradiction", promised, member))
        change = self.attributes.change(member)
        obstacle = change if isinstance(change, Obstacle) else self.first_obstacle(parameter)
        if obstacle is None and self._roots.read_only.inferred(parameter).upper is INVARIANT:
            obstacle = Obstacle("an attribute of another class would have to be read-only too, and cannot be")
        if obstacle is not None or isinstance(change, Obstacle):
            return Accept(problem, obstacle.reason if obstacle else "")
        if promised is None and (hazard := self._hazards.of_loosening(parameter)):
            return Accept(problem, hazard)
        return MakeReadOnly(problem, tuple(dict.fromkeys((change, *self._unreported_changes(parameter)))))

    @remembered
    def _unreported_changes(self, parameter: Parameter) -> list[AttributeChange]:
        """With a plain variable, private culprits have no finding of their own."""
        if parameter.declared != "invariant":
            return []
        changes = (self.attributes.change(member) for member in self.culprits(parameter) if is_private(member.name))
        return [change for change in changes if isinstance(change, AttributeChange)]

    def _for_declaration(self, problem: Problem) -> Remedy:
        parameter, allowed, _ = problem.goal
        if not self.promises.may_redeclare(parameter):
            return Accept(problem)
        if hazard := self._hazards.of_loosening(parameter):
            return Accept(problem, hazard)
        needs = self._roots.redeclaring(self.analysis.uses(parameter), problem.goal)
        if needs is None or excess(self.analysis.inferred(parameter).lower, allowed):
            return Accept(problem, "another parameter of the class keeps it invariant")
        return Redeclare(problem, (Redeclaration(parameter, allowed), *needs.redeclarations))


def _is_last_resort(remedy: Remedy) -> bool:
    return isinstance(remedy, MakeReadOnly) and remedy.freezes
