"""`variance-report check`."""

import argparse

from flake8_variance import codes
from flake8_variance.errors import VarianceError
from flake8_variance.front.checking import ResultCache, Results
from flake8_variance.project.files import Files
from flake8_variance.project.modules.layout import Projects

from ..arguments import flags_of
from ..formats.findings import RENDERERS
from ..outcome import CLEAN, FINDINGS, Outcome, count, exit_status, skipped_warnings


def run(arguments: argparse.Namespace) -> Outcome:
    select = [code for given in arguments.select or () for code in given.replace(",", " ").split()]
    try:
        codes.matching(select)
    except VarianceError as error:
        raise VarianceError(f"--select: {error}") from None
    if not (arguments.fix or arguments.diff or arguments.add_noqa):
        return _outcome(arguments, _cached_results(arguments, select), [])
    from flake8_variance.front.editing import edit

    edited = edit(arguments, select)
    outcome = _outcome(arguments, edited.results, edited.notes)
    return outcome._replace(output=edited.patch) if arguments.diff else outcome


def _cached_results(arguments: argparse.Namespace, select: list[str]) -> Results:
    flags = flags_of(arguments)
    folder = Projects(Files(), flags).settings_for((arguments.paths or ["."])[0]).cache_dir
    cache = ResultCache(folder, (arguments.paths, flags, select)) if folder else None
    files = Files()
    results = cache.load(files) if cache else None
    if results is None:
        from flake8_variance.front.findings import check_workspace

        from ..loading import open_workspace

        results = check_workspace(open_workspace(arguments, Projects(files, flags)), select)
        # A failure may be the machine's, such as too little memory, and must be tried again.
        if cache and not results.skipped:
            cache.store(results, files)
    return results


def _outcome(arguments: argparse.Namespace, results: Results, notes: list[str]) -> Outcome:
    shown = {finding.path for finding in results.findings if finding.code == codes.FAILURE}
    on_screen = arguments.format == "text" and not arguments.diff and not arguments.output
    warnings = skipped_warnings(entry for entry in results.skipped if not (on_screen and entry[0] in shown))
    unknown = (
        f"{count(results.unknown, 'parameter')} unknown{' (--select VAR103 says why)' * bool(results.unknown)}"
    )
    summary = f"{count(len(results.findings), 'diagnostic')} in {count(results.files, 'file')}; {unknown}"
    status = exit_status(results.skipped, FINDINGS if results.findings else CLEAN)
    return Outcome(RENDERERS[arguments.format](results), [*warnings, *notes, summary], status)
