# Sourced by the other scripts. `enter_environment EXTRAS` puts the project, with those extras,
# on the PATH: in .venv, which it creates on first use.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

enter_environment() {
  local venv="$root/.venv" python="${PYTHON:-python3}"
  if [ -n "${AMENT_PREFIX_PATH:-}" ]; then
    echo "ROS 2 is sourced, and must not be mixed with the ROS wheels." >&2
    echo "Use a shell without it, or build with colcon: see docs/install.md." >&2
    exit 2
  fi
  unset _ROS_WHEELS_BOOTSTRAP_COMPLETE # Left by a Python of another environment.

  # The stamp records what was installed, and where: a changed or moved project installs anew.
  local stamp="$venv/.installed-$1" wanted
  wanted="$root $(cksum <"$root/pyproject.toml")"
  if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
    if ! "$python" -c 'import platform, sys
sys.exit(not ((3, 10) <= sys.version_info < (3, 14)
    and (sys.platform, platform.machine()) == ("linux", "x86_64")))'; then
      echo "The ROS wheels need x86-64 Linux and Python 3.10 to 3.13 (PYTHON=... chooses one)." >&2
      echo "Elsewhere, install ROS 2 and build with colcon: see docs/install.md." >&2
      exit 2
    fi
    echo "Installing intersection_manager[$1] into $venv" >&2
    [ -x "$venv/bin/pip" ] || "$python" -m venv --clear "$venv" >&2
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -e "$root[$1]" >&2
    echo "$wanted" >"$stamp"
  fi
  export PATH="$venv/bin:$PATH"
}
