"""What a term that is in no summary would mean: an annotation as a remedy would write it, or a value in a body."""

from .link.linker import Linker
from .link.names.definitions import END, ClassDef, Module
from .link.types.annotations import Context
from .link.types.model import Instance, Type
from .link.uses.model import Site, Use, UseFinder
from .link.values.evaluator import Evaluator
from .summary import Term


class Probe:
    def __init__(self, linker: Linker) -> None:
        self._linker = linker
        self._annotations = linker.annotations
        self._finder = UseFinder(linker.annotations, linker.hierarchy)

    def own_instance(self, cls: ClassDef) -> Instance:
        return self._annotations.own_instance(cls)

    def annotation_type(self, cls: ClassDef, term: Term) -> Type:
        """As if it stood in the class's body."""
        return self._annotations.convert(term, self._annotations.context(cls))

    def uses_in(self, site: Site, term: Term) -> list[Use]:
        """As if the term were the annotation at that site."""
        owner, function = site.member.owner, site.member.function
        context = self._annotations.context(owner)
        scope = self._linker.resolver.with_type_parameters(
            context.scope, function.type_parameters if function else ()
        )
        context = context._replace(scope=scope, focus=self._annotations.parameters.spellings(owner))
        return self._finder.uses(self._annotations.convert(term, context), site)

    def value_type(self, place: ClassDef | Module, term: Term) -> Type:
        """As if it stood in a method of the class, or at the end of the module."""
        if isinstance(place, ClassDef):
            context = self._annotations.context(place)._replace(line=END, in_method=True)
        else:
            context = Context(self._linker.resolver.scope(place), END)
        return Evaluator(self._annotations, self._linker.hierarchy, self._linker.records).evaluate(term, context)
