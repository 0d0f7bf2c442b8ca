#!/usr/bin/env bash
# Install the package into a Windows Python under Wine, and run the tutorial and the tests there.
# Given arguments, it hands them to pytest and leaves out the tutorial.
#
# It needs wine (8 or later, 64-bit), uv, and micromamba, which fetches conda-forge's Python for Windows.
# The packages are the wheels that pip gives a user of Windows. Everything goes into build/windows.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
folder=$checkout/build/windows
drive=$folder/wine/drive_c
uv=${UV:-uv}
version=3.12
wheels=(--quiet --python-platform windows --python-version $version --only-binary :all:)

for program in wine wineserver micromamba "$uv"; do
    command -v "$program" >/dev/null || { echo "$program is needed, and was not found" >&2; exit 1; }
done

unset PYTHONPATH NUMBA_CACHE_DIR # Wine would hand them on
export WINEPREFIX=$folder/wine WINEARCH=win64 WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEPATH='C:\env\Scripts;C:\Python;C:\Python\Library\bin'
# No dialogues, menu entries or debugger. Without wbemprox, because Wine 8 crashes when `platform` queries WMI.
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe,wbemprox=d'

quietly() { "$@" </dev/null >/dev/null 2>&1; }

# Python cannot start if one of its standard streams is a Unix file, so all three are pipes.
windows() { true | wine "$@" 2>&1 | cat; }

# Started by the first command instead, Wine's services would inherit its pipe and hold it open.
start_wine() {
    quietly wineserver --persistent || return 0 # another run has started them, and will stop them
    trap 'wineserver --kill' EXIT
    quietly wine wineboot
}

install_python() {
    rm -rf "$folder/python" "$drive/Python" "$drive/env"
    micromamba create --yes --quiet --platform win-64 --root-prefix "$folder/mamba" --prefix "$folder/python" \
        --channel conda-forge python=$version pip ucrt
    rm -rf "$folder/python/"{lib,bin} # laid out for Linux; and Wine would take lib for Lib
    mv "$folder/python" "$drive/Python"
    windows 'C:\Python\python.exe' -m venv 'C:\env'
}

install_dependencies() {
    local packages=$drive/env/Lib/site-packages
    "$uv" pip install "${wheels[@]}" --link-mode copy --target "$packages" \
        --requirements "$checkout/pyproject.toml" --extra formats --extra wings --extra test
    # Without these their tests are skipped. Under Wine 8, polars and anndata do not load, and Dask waits for
    # ever for the coarse ticks of Windows' clock.
    rm -rf "${packages:?}/"{bin,polars*,anndata*,distributed*}
    # Wine 8 lacks this function, and shutil has another way to copy.
    echo 'import _winapi; vars(_winapi).pop("CopyFile2", None)' >"$packages/wine.pth"
}

# The copy has the files that git does not ignore, as they are now, less the package itself.
install_package() {
    rm -rf "$drive/project" "$drive/dist"
    mkdir "$drive/project"
    git -C "$checkout" ls-files -z --cached --others --exclude-standard |
        tar -C "$checkout" --create --null --ignore-failed-read --files-from - | tar -C "$drive/project" --extract
    [ ! -d "$checkout/../shared" ] || ln -sfn "$checkout/../shared" "$drive/shared" # real outlines, if any
    "$uv" build --quiet --wheel --out-dir "$drive/dist" "$drive/project"
    rm -r "$drive/project/curvedist"
    windows python -m pip install --quiet --no-index --no-deps --no-compile --force-reinstall \
        --find-links 'C:\dist' curvedist
}

if [ ! -d "$drive" ]; then
    mkdir -p "$WINEPREFIX"
    quietly wine winecfg -v win10
    wineserver --wait
fi
start_wine
WINEDLLOVERRIDES+=';ucrtbase=n,b' # NumPy 2 calls functions that only Microsoft's C library has
[ -f "$drive/env/Scripts/pip.exe" ] || install_python
install_dependencies
install_package
cd "$drive/project"
[ $# -gt 0 ] || windows python .ci/check_tutorial.py
windows python -m pytest -q --junitxml=report.xml "$@"
# Under Wine a process that crashes may end with status 0.
[ -f report.xml ] || { echo "pytest did not reach its end" >&2; exit 1; }
