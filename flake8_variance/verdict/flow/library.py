"""What the standard library does, by name."""


def _in(module: str, names: str) -> frozenset[str]:
    return frozenset(f"{module}.{name}" for name in names.split())


RANDOM = "random._inst"  # the functions of `random` are bound methods of this
INSPECTING = (
    _in("builtins", "all any ascii bool bytes callable chr complex float format hasattr hash id int isinstance")
    | _in("builtins", "issubclass len ord print range repr str")
    | _in("_operator", "eq ne is_ is_not not_ truth")
    | _in("_warnings", "warn")
)
COLLECTING = (
    _in("builtins", "aiter frozenset iter list reversed set sorted tuple")
    | _in("collections", "deque")
    | _in("itertools", "chain compress cycle islice")
    | _in("heapq", "merge")
    | _in(RANDOM, "choices sample")
)
GROUPING = _in("itertools", "batched combinations combinations_with_replacement pairwise permutations tee")
MAPPINGS = _in("builtins", "dict") | _in("collections", "OrderedDict")
FILTERING = _in("builtins", "filter") | _in("itertools", "dropwhile filterfalse takewhile")
PAIRING = _in("builtins", "zip") | _in("itertools", "product zip_longest")
SEARCHING = _in("_bisect", "bisect_left bisect_right")
INSERTING = _in("_heapq", "heappush heappushpop heapreplace") | _in("_bisect", "insort_left insort_right")
OPERATORS = _in("_operator", "call delitem getitem iadd iand ior ixor setitem")
PRYING = _in("builtins", "eval exec globals locals") | _in("inspect", "currentframe getattr_static getmembers")
PRYING |= {"sys._getframe", "gc.get_referents"}
BY_NAME = PRYING | _in("builtins", "getattr setattr vars object.__getattribute__ object.__setattr__")
SERIALISING = _in("_pickle", "dump dumps") | _in("marshal", "dump dumps") | {"json.dump"}
COPYING = frozenset({"copy.copy", "copy.replace", "dataclasses.replace"})
KEYWORDS = frozenset({"key", "default", "initial", "start", "fillvalue", "reverse", "strict", "maxlen", "k", "r"})
TAKING_ANY_KEYWORD = INSPECTING | MAPPINGS | COPYING
CONTAINER_CLASSES = _in("builtins", "dict list set tuple frozenset") | _in("collections", "deque OrderedDict")


ADDING = frozenset({"add", "append", "appendleft", "insert"})
SETTING = frozenset({"__setitem__", "setdefault"})
EXTENDING = frozenset(
    {"extend", "extendleft", "update", "intersection_update", "symmetric_difference_update"}
    | {"__iadd__", "__ior__", "__iand__", "__ixor__"}
)
REMOVING = frozenset({"remove", "discard", "difference_update", "move_to_end", "__delitem__"})
TAKING = frozenset({"pop", "popleft", "popitem"})
ARRANGING = frozenset({"clear", "reverse", "rotate", "sort"})
LOOKUPS = frozenset({"__getitem__"})
TESTS = frozenset({"__contains__", "__len__", "__eq__", "count", "index", "isdisjoint", "issubset", "issuperset"})
COMBINING = frozenset({"copy", "union", "intersection", "difference", "symmetric_difference", "__add__"})
ITERATING = frozenset({"__iter__", "__aiter__", "__reversed__", "keys"})
READING = LOOKUPS | TESTS | COMBINING | ITERATING | {"get", "values", "items", "__next__"}
CHANGING_METHODS = ADDING | SETTING | EXTENDING | REMOVING | TAKING | ARRANGING
METHODS = READING | CHANGING_METHODS
