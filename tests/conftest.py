from functools import cache

import pytest
from hypothesis import HealthCheck, settings
from support import Sandbox

from flake8_variance.project.store import summaries

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("seeded"), derandomize=False, max_examples=20_000)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _summarize_typeshed_once():
    """Nearly every test needs the same few stubs."""
    summarize = summaries.parse_and_summarize
    once = cache(summarize)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(summaries, "parse_and_summarize", lambda *given: (once if given[-1] else summarize)(*given))
        yield


@pytest.fixture(autouse=True)
def _no_surroundings(monkeypatch):
    for name in (
        "VIRTUAL_ENV",
        "CONDA_PREFIX",
        "CONDA_DEFAULT_ENV",
        "UV_PROJECT_ENVIRONMENT",
        "PYTHONPATH",
        "PYTHONUNBUFFERED",
        "PRE_COMMIT",
        "GIT_DIR",
        "GIT_INDEX_FILE",
    ):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def box(tmp_path, monkeypatch):
    """An empty project for Python 3.12, which is the current folder."""
    root = tmp_path / "project"
    root.mkdir()
    monkeypatch.chdir(root)
    return Sandbox(root).write({"pyproject.toml": '[project]\nrequires-python = ">=3.12"\n'})
