"""The parts of an explanation that rest on verdicts and remedies."""

from collections.abc import Callable, Iterator, Sequence

from ..analysis import Analysis
from ..explain import records
from ..explain.example import example
from ..explain.wording import qualified_name
from ..lattice import BY_NAME, INVARIANT, excess
from ..link.names.definitions import ClassDef, Parameter, is_private
from ..link.uses.model import Member
from ..remedy.advisor import Advisor
from ..remedy.loosening import InTheWay, Proposal, proposals
from ..remedy.model import Goal
from ..remedy.offences import owner_of
from ..remedy.wording import advice


class Advising:
    def __init__(self, analysis: Analysis, path: Callable[[Member | ClassDef], str]) -> None:
        self._analysis = analysis
        self._advisor = Advisor(analysis)
        self._path = path

    def loosenings(self, parameter: Parameter, classes: Sequence[ClassDef]) -> tuple[records.Loosening, ...]:
        """Each says which of `classes` would loosen with it."""
        return tuple(
            records.Loosening(
                str(proposal.goal),
                str(proposal.solution.inferred(parameter)),
                tuple(self._changes(proposal)),
                tuple(self._loosened(proposal, [cls for cls in classes if cls is not parameter.owner])),
            )
            for proposal in proposals(self._advisor, parameter)
        )

    def proof(self, parameter: Parameter) -> str:
        """From a member that is not harmless: an unsafe and public one, if there is one."""
        goal = Goal(parameter, BY_NAME.get(parameter.declared, INVARIANT), "declared")
        if goal.allowed is INVARIANT:
            return ""
        verdicts = {m: self._advisor.judgement(goal, m).verdict for m in self._advisor.promises.failing(goal)}
        members = [member for member, verdict in verdicts.items() if verdict != "harmless"]
        members.sort(key=lambda member: (is_private(member.name), verdicts[member] != "unsafe"))
        return example(self._analysis, self._advisor.promises.chains, parameter, members)

    def _changes(self, proposal: Proposal) -> Iterator[records.Change]:
        for member, way in proposal.edits.members.items():
            yield self._change(member, way)
        for parameter, variance in proposal.edits.redeclared.items():
            cls = owner_of(parameter)
            remedy = records.Remedy("redeclare", f"declare it {variance}", None)
            name = f"{cls.name}[{parameter.name}]"
            yield records.Change(name, self._path(cls), cls.header.line, f"declare {variance}", None, remedy)

    def _change(self, member: Member, way: InTheWay) -> records.Change:
        remedy, goal = way.remedy, way.remedy.problem.goal
        told, judgement = advice(self._advisor, remedy), self._advisor.judgement(goal, member)
        details = list(told.details)
        if judgement.reason and not remedy.is_change and not details:
            details.insert(0, f"{judgement.reason[0].upper()}{judgement.reason[1:]}.")
        return records.Change(
            qualified_name(member),
            self._path(member),
            member.line,
            "make read-only" if way.as_read_only else "remove",
            judgement.verdict,
            records.Remedy(remedy.kind, told.text, None if goal.source == "wished" else remedy.fix or None),
            " ".join(details),
        )

    def _loosened(self, proposal: Proposal, classes: Sequence[ClassDef]) -> Iterator[records.Loosened]:
        others = [(cls, other) for cls in classes for other in self._analysis.parameters(cls)]
        proposal.solution.prepare(other for _, other in others)
        for cls, other in others:
            before, after = self._analysis.inferred(other), proposal.solution.inferred(other)
            if excess(before.lower, after.upper):
                yield records.Loosened(cls.full_name, other.name, str(before), str(after))
