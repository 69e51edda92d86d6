# Sourced by the other scripts: finds an interpreter, and keeps an environment for it under .venvs/.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Prints "MINOR PATH" for each usable Python 3, oldest first. Each is run, since a pyenv shim may lead nowhere.
interpreters() {
    local candidate
    for candidate in python3.{11..20} python3 python "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python3; do
        "$candidate" -c 'import ensurepip, sys, venv
if sys.version_info >= (3, 11) and sys.version_info.releaselevel == "final":
    print(sys.version_info[1], sys.executable)' 2>/dev/null || true
    done | sort -n -s -k1,1
}

# choose_python oldest|newest: that interpreter, unless $PYTHON names one.
choose_python() {
    local found=${PYTHON:-$(interpreters | sed -n "$([ "$1" = oldest ] && echo 1p || echo '$p')" | cut -d' ' -f2-)}
    if [ -z "$found" ] || ! "$found" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        echo "No Python 3.11 or newer with the venv module was found. Install one, or set PYTHON." >&2
        return 1
    fi
    echo "$found"
}

# prepare NAME PYTHON PIP_ARGUMENTS...: sets $bin. It installs again only after pyproject.toml has changed.
prepare() {
    local python=$2 folder
    folder=$root/.venvs/$1-$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
    shift 2
    bin=$folder/bin
    if ! cmp -s "$root/pyproject.toml" "$folder/installed.toml" || ! "$bin/variance-report" --version >/dev/null 2>&1; then
        echo "Setting up ${folder#"$root"/} ..." >&2
        "$python" -m venv --clear "$folder"
        "$bin/python" -m pip install --quiet --disable-pip-version-check "$@" >"$folder/pip.log" 2>&1 ||
            { cat "$folder/pip.log" >&2; return 1; }
        cp "$root/pyproject.toml" "$folder/installed.toml"
    fi
}
