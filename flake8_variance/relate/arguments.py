"""The arguments of two instances of one class, by the variance of each parameter."""

from ..analysis import Analysis
from ..lattice import BIVARIANT, CONTRAVARIANT, COVARIANT, Variance, excess
from ..link.names.definitions import ClassDef, Parameter
from ..link.types.model import Aliased, Dynamic, Instance, Type
from ..link.types.showing import show
from ..solve.solution import Solution
from ..summary import Assignment
from .verdict import Compare, Mode, Verdict, every, same


class Arguments:
    def __init__(self, analysis: Analysis, solution: Solution, mode: Mode, compare: Compare) -> None:
        self._types = analysis.types
        self._counts_replace = analysis.counts_replace
        self._solution = solution
        self._mode = mode
        self._compare = compare
        # Each parameter that said no, with the variance under which it would not have.
        self.blockers: dict[Parameter, Variance] = {}

    def match(self, source: Instance, target: Instance) -> Verdict:
        triples = zip(self._types.parameters(target.cls), source.args, target.args, strict=True)
        return every(self._argument(*triple) for triple in triples)

    def _argument(self, parameter: Parameter, given: Type, wanted: Type) -> Verdict:
        bounds = self._solution.effective(parameter)
        possible = [v for v in Variance if not excess(bounds.lower, v) and not excess(v, bounds.upper)]
        verdicts = [self.by_variance(variance, given, wanted) for variance in possible]
        if not bounds.known:
            unknown = f"the variance of '{parameter.name}' in '{parameter.owner.name}' is unknown"
            if len({verdict.holds for verdict in verdicts}) > 1:
                return Verdict(None, f"{unknown}, and the answer depends on it; 'explain' says what is missing")
            return verdicts[-1].because(f"{unknown} but does not matter")
        verdict = verdicts[0]
        if verdict.holds is False:
            self._note_blocker(parameter, given, wanted)
        if verdict.holds and bounds.lower is BIVARIANT:
            verdict = verdict.saying(
                f"'{parameter.owner.name}' is bivariant in '{parameter.name}', so its argument does not matter"
            )
            if given == wanted:
                return verdict
            return verdict.disputed(
                "type checkers differ on a parameter that is not used: they take it as covariant or invariant"
            )
        if verdict.holds and given != wanted and self._blanks_replace(parameter):
            verdict = verdict.disputed("pyright and ty count the generated '__replace__' though it is set to None")
        return verdict.because(f"'{parameter.owner.name}' is {bounds} in '{parameter.name}'")

    def _blanks_replace(self, parameter: Parameter) -> bool:
        cls = parameter.owner
        if not isinstance(cls, ClassDef) or not self._counts_replace or parameter.declared != "auto":
            return False
        bindings = cls.scope.namespace.symbols.get("__replace__", ())
        return self._types.record(cls).frozen and any(isinstance(binding, Assignment) for binding in bindings)

    def _note_blocker(self, parameter: Parameter, given: Type, wanted: Type) -> None:
        for variance in (COVARIANT, CONTRAVARIANT):
            if self.by_variance(variance, given, wanted).holds:
                self.blockers.setdefault(parameter, variance)

    def by_variance(self, variance: Variance, given: Type, wanted: Type) -> Verdict:
        if variance is COVARIANT:
            return self._compare(given, wanted)
        if variance is CONTRAVARIANT:
            return self._compare(wanted, given)
        gradual = self._mode is Mode.SUBTYPE and next((t for t in (given, wanted) if self._has_any(t)), None)
        if gradual:
            return Verdict(False, f"{show(gradual)} is not a static type, so it is never a subtype or a supertype")
        if variance is BIVARIANT:
            return Verdict(True, "its argument does not matter")
        verdict = same(self._compare, given, wanted)
        if verdict.holds is None:
            return verdict
        if not verdict.holds:
            reason = f"{show(given)} is not the same type as {show(wanted)}"
            even_so = self._compare(given, wanted)
            if even_so.holds is False and self._is_structural(wanted):
                reason += f"; nor would covariance help, since {even_so.reason}"
            return Verdict(False, reason, verdict.caveats)
        if given == wanted:
            return verdict.saying(f"both have {show(given)}")
        return verdict.saying(f"{show(given)} matches {show(wanted)}")

    def _is_structural(self, type_: Type) -> bool:
        classes = (each.cls for each in self._types.alternatives(type_) if isinstance(each, Instance))
        return any(self._types.is_protocol(cls) or self._types.record(cls).typed_dict for cls in classes)

    def _has_any(self, type_: Type) -> bool:
        pending, seen = [type_], set()
        while pending:
            current = pending.pop()
            if isinstance(current, Dynamic):
                return True
            if isinstance(current, Aliased) and current.alias not in seen:
                seen.add(current.alias)
                pending.append(self._types.alias_value(current.alias))
            pending += current.args
        return False
