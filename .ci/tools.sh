# What the scripts for other systems share: a cache that outlives a run, and uv, which resolves for any platform.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
cache=${GCXGC_CI_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/gcxgc-ci}
tools=$cache/tools/bin
if [[ ! -x $tools/uv ]]; then
  python3 -m venv "$cache/tools"
  "$tools/pip" install --quiet uv
fi
export UV_NATIVE_TLS=1 # Trust the system's certificates, as pip does.
unset PYTHONDONTWRITEBYTECODE
if [[ -d ../shared/data ]]; then
  export GCXGC_REFERENCE_DATA="${GCXGC_REFERENCE_DATA:-$(realpath ../shared/data)}"
fi

# Lays the package out as an installation does. Files keep their times, so compiled routines stay in their cache.
copy_package() {
  rm -rf "$1/gcxgc_db"
  cp -a gcxgc_db "$1/"
  cp -a cli migrations "$1/gcxgc_db/"
  find "$1/gcxgc_db" -name '*.nb[ic]' -delete
}
