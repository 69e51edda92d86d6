"""A workspace's classes as records: each in brief, or one in full."""

import os
from collections.abc import Iterable
from functools import cached_property, partial

from ..analysis import Analysis
from ..errors import VarianceError, did_you_mean, printable
from ..explain.chain_table import ChainTable, Holder
from ..explain.chains import Chains, Link, Passage
from ..explain.records import (
    Explanation,
    GenericClass,
    ParameterExplanation,
    ParameterVariance,
    Reason,
    Step,
)
from ..explain.steps import declaration_step, step
from ..explain.wording import why
from ..lattice import BY_NAME, INVARIANT, READ, WRITTEN, excess
from ..link.names.definitions import ClassDef, Parameter
from ..link.uses.model import Member, Use
from ..memo import remembered
from ..solve.solution import LOWER, UPPER
from ..workspace import Skipped, Workspace
from .relating import Relation, relate

__all__ = ["Holder", "Overview", "Relation"]

_MAX_CANDIDATES = 20


class Overview:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    @cached_property
    def entries(self) -> list[tuple[Analysis, ClassDef]]:
        return self.workspace.classes()

    def skipped(self) -> list[Skipped]:
        return self.workspace.skipped()

    def relate(self, file: str, source: str, target: str) -> Relation:
        return relate(self.workspace, file, source, target)

    def chain_table(self, classes: Iterable[GenericClass]) -> ChainTable:
        """The chains of all the classes' parameters at once."""
        table = ChainTable()
        for record in classes:
            analysis, cls = self._definitions[record.name, record.path, record.line]
            parameters = {parameter.name: parameter for parameter in analysis.parameters(cls)}
            describe = partial(self.step, analysis)
            chains = self.chains(analysis)
            table.starts.append([table.add(chains, parameters[p.name], describe) for p in record.parameters])
        return table

    def key_and_members(self, record: GenericClass) -> tuple[str, list[str]]:
        analysis, cls = self._definitions[record.name, record.path, record.line]
        return cls.key, analysis.types.member_names(cls)

    @cached_property
    def _definitions(self) -> dict[tuple[str, str, int], tuple[Analysis, ClassDef]]:
        return {(cls.full_name, self.path(cls), cls.header.line): (a, cls) for a, cls in self.entries}

    @remembered
    def chains(self, analysis: Analysis) -> Chains:
        return Chains(analysis.solution)

    def path(self, member: Member | ClassDef) -> str:
        return self.workspace.display((member if isinstance(member, ClassDef) else member.owner).module.path)

    def classes(self) -> list[GenericClass]:
        return [self.brief(analysis, cls) for analysis, cls in self.entries]

    def brief(self, analysis: Analysis, cls: ClassDef) -> GenericClass:
        parameters = tuple(self._parameter(analysis, parameter) for parameter in analysis.parameters(cls))
        return GenericClass(cls.full_name, cls.module.name, self.path(cls), cls.header.line, parameters)

    def _parameter(self, analysis: Analysis, parameter: Parameter) -> ParameterVariance:
        solution = analysis.solution
        inferred = solution.inferred(parameter)
        members: dict[Member, list[Use]] = {}
        for use in solution.uses(parameter):
            if solution.demand(use).upper:
                members.setdefault(use.site.member, []).append(use)
        return ParameterVariance(
            parameter.name,
            parameter.variable.kind,
            parameter.declared,
            str(inferred),
            str(inferred.lower),
            str(solution.effective(parameter)),
            bool(excess(inferred.lower, BY_NAME.get(parameter.declared, INVARIANT))),
            why(self.chains(analysis), parameter),
            tuple(
                Reason(m.name, str(solution.total_demand(uses)), self.path(m), uses[0].site.line)
                for m, uses in members.items()
            ),
        )

    def find(self, name: str) -> tuple[Analysis, ClassDef]:
        """By its full name, the end of it, or a name under which a package offers it."""
        found = [entry for entry in self.entries if entry[1].full_name == name]
        found = found or [entry for entry in self.entries if f".{entry[1].full_name}".endswith(f".{name}")]
        found = found or [(analysis, cls) for analysis, cls in self.entries if analysis.is_offered_as(cls, name)]
        if len(found) == 1 or len({(cls.module, cls.full_name) for _, cls in found}) == 1:
            return found[-1]
        if found:
            listed = [
                printable(f"  {cls.full_name} ({self.path(cls)}:{cls.header.line})")
                for _, cls in found[:_MAX_CANDIDATES]
            ]
            more = [f"  and {len(found) - _MAX_CANDIDATES} more"] if len(found) > _MAX_CANDIDATES else []
            raise VarianceError("\n".join([f"'{name}' is ambiguous; name one of:", *listed, *more]))
        if elsewhere := self._library_class(name):
            return elsewhere
        hint = did_you_mean(name, [cls.full_name if "." in name else cls.name for _, cls in self.entries])
        hint = hint or did_you_mean(name.rpartition(".")[2], [cls.name for _, cls in self.entries])
        raise VarianceError(f"no generic class '{name}' under {', '.join(self.workspace.named)}{hint}")

    def _library_class(self, name: str) -> tuple[Analysis, ClassDef] | None:
        """As a module under the first path would import it."""
        named = os.path.abspath(self.workspace.named[0])
        analysis, module = self.workspace.unit(next(iter(self.workspace.files), os.path.join(named, "main.py")))
        cls = analysis.library_class(module, name)
        return (analysis, cls) if cls else None

    def explain(self, name: str) -> Explanation:
        analysis, cls = self.find(name)
        parameters = tuple(self._explain(analysis, parameter) for parameter in analysis.parameters(cls))
        return Explanation(cls.full_name, self.path(cls), cls.header.line, parameters)

    def step(self, analysis: Analysis, link: Link, onward: Passage | None) -> Step:
        return step(analysis, link, onward, self.path(link.use.site.member))

    def steps(self, analysis: Analysis, link: Link | None, side: int = LOWER) -> tuple[Step, ...]:
        chain = list(self.chains(analysis).chain(link, side))
        steps = [self.step(analysis, *entry) for entry in chain]
        declared = chain[-1][0].declared_invariant() if chain and side == LOWER else None
        if declared and isinstance(declared.owner, ClassDef) and not declared.owner.module.is_standard:
            steps.append(declaration_step(analysis, self.chains(analysis), declared, self.path(declared.owner)))
        return tuple(steps)

    def _explain(self, analysis: Analysis, parameter: Parameter) -> ParameterExplanation:
        from ..explain.differences import Differences  # a table needs none of this
        from .advising import Advising

        chains, brief = self.chains(analysis), self._parameter(analysis, parameter)
        advising = Advising(analysis, self.path)
        return ParameterExplanation(
            brief.name,
            brief.declared,
            brief.inferred,
            brief.at_least,
            brief.contradicts,
            self.steps(analysis, chains.cause(parameter, READ)),
            self.steps(analysis, chains.cause(parameter, WRITTEN)),
            self.steps(analysis, chains.doubt(parameter), UPPER),
            advising.loosenings(parameter, [cls for owner, cls in self.entries if owner is analysis]),
            advising.proof(parameter),
            tuple(Differences(analysis).of(parameter)),
        )
