"""What builtins, containers and the standard library do with their arguments, by resolved name.

A function that is not here is judged by its signature in typeshed.
"""

from ..extract.mutation import CHANGING_METHODS
from ..link.names.definitions import Definition, full_name


def standard_name(definition: Definition | None) -> str:
    """The full name of something from the standard library, or ""."""
    if definition is None:
        return ""
    name = full_name(definition)
    scope = getattr(definition, "scope", None)
    if scope is not None:
        return name if scope.module.is_standard or name.startswith("typing_extensions.") else ""
    return name if name.startswith(("typing.", "typing_extensions.")) else ""


def names_in(module: str, names: str) -> frozenset[str]:
    return frozenset(f"{module}.{name}" for name in names.split())


# Functions

RANDOM = "random._inst"  # the functions of `random` are bound methods of this
# They look at the size or the truth of a container, and give nothing of it back.
MEASURING = names_in("builtins", "all any bool len") | names_in("_operator", "is_ is_not not_ truth")
# They take anything, and answer differently for each class.
TELLING_CLASS = (
    names_in("builtins", "ascii callable format hasattr hash id isinstance print repr str str.format type")
    | names_in("_operator", "eq ne")
    | names_in("json", "dump dumps")
    | names_in("_pickle", "dump dumps")
    | names_in("pprint", "pformat pprint")
    | names_in("logging", "critical debug error exception info log warning")
    | names_in("logging.Logger", "critical debug error exception info log warning")
)
# Every type checker lets them have an `object`.
TAKING_ANYTHING = names_in("builtins", "ascii bool callable format hash id isinstance print repr str")
# They pass items on, whatever their type.
PASSING_ITEMS_ON = names_in("builtins", "enumerate frozenset iter list next reversed set tuple zip")
PASSING_ITEMS_ON |= {"itertools.chain"}
# They give a number or a text.
CONVERTING = names_in("builtins", "bytes chr complex float int issubclass ord range") | {"_warnings.warn"}
SERIALISING = names_in("_pickle", "dump dumps") | names_in("marshal", "dump dumps") | names_in("json", "dump dumps")
# They give the items of their arguments in a new container or an iterator.
COLLECTING = (
    names_in("builtins", "aiter frozenset iter list reversed set sorted tuple")
    | names_in("collections", "deque")
    | names_in("itertools", "chain compress cycle islice")
    | names_in("heapq", "merge")
    | names_in(RANDOM, "choices sample")
)
FILTERING = names_in("builtins", "filter") | names_in("itertools", "dropwhile filterfalse takewhile")
PAIRING = names_in("builtins", "zip") | names_in("itertools", "product zip_longest")
GROUPING = names_in("itertools", "batched combinations combinations_with_replacement pairwise permutations tee")
SEARCHING = names_in("_bisect", "bisect_left bisect_right")
COPYING = frozenset({"copy.copy", "copy.replace", "dataclasses.replace"})
MAPPINGS = names_in("builtins", "dict") | names_in("collections", "OrderedDict")
CASTS = frozenset({"typing.cast", "typing_extensions.cast"})
# Each call makes a container that nobody else holds.
MAKING = MAPPINGS | names_in("builtins", "list set sorted dict.fromkeys") | {"glob.glob", "os.listdir"}
MAKING |= names_in("builtins.str", "rsplit split splitlines") | names_in(
    "builtins.bytes", "rsplit split splitlines"
)
MAKING |= names_in("re", "findall split")
MAKING |= names_in("collections", "Counter defaultdict deque") | {"copy.deepcopy"}
# They change their first argument. Those that insert put the second in it.
INSERTING = names_in("_heapq", "heappush heappushpop heapreplace") | names_in("_bisect", "insort_left insort_right")
REARRANGING = names_in("_heapq", "heapify heappop") | {f"{RANDOM}.shuffle", "_operator.delitem"}
# They reach local names without spelling them.
PRYING = names_in("builtins", "eval exec locals") | {"inspect.currentframe", "sys._getframe"}
# They reach attributes or globals without spelling them.
INTROSPECTING = names_in("inspect", "getattr_static getmembers") | {"builtins.globals", "gc.get_referents"}
BY_NAME = names_in("builtins", "getattr setattr vars object.__getattribute__ object.__setattr__")
# They compare the items that they are given with each other.
ORDERING = (
    INSERTING | SEARCHING | names_in("builtins", "max min sorted") | names_in("heapq", "merge nlargest nsmallest")
)
ORDERING |= names_in("_heapq", "heapify heappop")
# Modules and functions that keep no argument but in their result, and whose results nobody else holds.
_STATELESS = frozenset(
    {"bisect", "builtins", "cmath", "collections", "contextlib", "copy", "dataclasses", "datetime", "decimal"}
    | {"fractions", "functools", "heapq", "inspect", "itertools", "logging", "math", "operator", "pprint", "random"}
    | {"re", "reprlib", "statistics", "string", "textwrap", "types", "typing", "typing_extensions", "warnings"}
    | {"base64", "enum", "hashlib", "numbers", "posixpath", "struct", "time", "unicodedata", "uuid", "zlib"}
    | names_in("asyncio.tasks", "as_completed gather sleep wait wait_for")
    | names_in("json", "dumps loads")
    | {"asyncio.base_futures.isfuture", "asyncio.coroutines.iscoroutine"}
)


def is_stateless(name: str) -> bool:
    module = name.partition(".")[0].lstrip("_")
    return (module in _STATELESS or name in _STATELESS) and name != "builtins.open"


# Methods of containers

_COLLECTION = frozenset({"__contains__", "__iter__", "__len__"})
READ_ONLY_METHODS = {
    "Sequence": _COLLECTION | {"__getitem__", "__reversed__", "count", "index"},
    "AbstractSet": _COLLECTION | {"isdisjoint"},
    "Mapping": _COLLECTION | {"__getitem__", "get", "items", "keys", "values"},
}
# Where the new item is among the arguments.
ADDING = {"add": 0, "append": 0, "appendleft": 0, "insert": 1, "setdefault": 1, "__setitem__": 1}
EXTENDING = frozenset({"extend", "extendleft", "symmetric_difference_update", "update", "__iadd__", "__ior__"})
INTERSECTING = frozenset({"intersection_update", "__iand__", "__ixor__"})  # they may keep an equal item of either
ARRANGING = frozenset({"clear", "reverse", "rotate", "sort"})
CHANGING = frozenset(CHANGING_METHODS)
REMOVING = CHANGING.difference(ADDING, EXTENDING, INTERSECTING, ARRANGING)
COMBINING = frozenset({"copy", "difference", "intersection", "symmetric_difference", "union", "__add__"})
ITERATING = frozenset({"keys", "__aiter__", "__iter__", "__reversed__"})
READING = COMBINING.union(ITERATING, *READ_ONLY_METHODS.values(), {"issubset", "issuperset", "__eq__", "__next__"})
METHODS = READING | CHANGING
GIVING_AN_ITEM = frozenset({"get", "pop", "popleft", "setdefault", "__getitem__"})
# They only read their arguments, and may be trusted to where the class of the receiver is not known.
READING_ARGUMENTS = frozenset({"extend", "format", "fromkeys", "issubset", "issuperset", "join", "union", "update"})

# Decorators

# What each that is understood makes of a function. "" leaves it as it is.
ROLES = {
    **dict.fromkeys(("final", "override", "no_type_check", "deprecated"), ""),
    **dict.fromkeys(("abstractmethod", "abstractproperty"), "abstract"),
    **dict.fromkeys(("cache", "lru_cache"), "cached"),
    **dict.fromkeys(("contextmanager", "asynccontextmanager"), ""),
    **{name: name for name in ("property", "cached_property", "classmethod", "staticmethod", "overload")},
}
