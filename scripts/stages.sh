# shellcheck shell=bash
# Sourced by scripts that run named stages, some beside others. The outermost of them ends with
# the time of each, those of the scripts that it called included.
own_stages=$(mktemp -d)
export PARASOL_STAGES="${PARASOL_STAGES:-$own_stages}" PARASOL_STARTED="${PARASOL_STARTED:-$EPOCHSECONDS}"
background=()

minutes() { printf '%d:%02d' $(($1 / 60)) $(($1 % 60)); }

# stage NAME COMMAND...    Runs a command, and records how long it took and how it ended.
stage() {
  local name=$1 began=$EPOCHSECONDS result=ok
  "${@:2}" || result=FAILED
  printf '%-20s %7s %7s  %s\n' "$name" "$(minutes $((began - PARASOL_STARTED)))" \
    "$(minutes $((EPOCHSECONDS - began)))" "$result" | tee -a "$PARASOL_STAGES/times" >&"$progress"
  echo "$result" >"$PARASOL_STAGES/$name.result"
  [ "$result" = ok ]
}
exec {progress}>&2

# after NAME    Waits for a stage to end, and fails if it did.
after() {
  until [ -s "$PARASOL_STAGES/$1.result" ]; do sleep 1; done
  grep -qx ok "$PARASOL_STAGES/$1.result"
}

# beside COMMAND...    Runs a command in the background. Its output is kept for `collect`.
beside() {
  # In a process group of its own, so that it can be stopped whole.
  set -m
  "$@" </dev/null >"$own_stages/${#background[@]}.log" 2>&1 &
  set +m
  background+=($!)
}

# Waits for all that runs beside, prints its output with the failures last, and fails if any did.
collect() {
  local at failed=()
  for at in "${!background[@]}"; do
    if wait "${background[at]}"; then cat "$own_stages/$at.log"; else failed+=("$own_stages/$at.log"); fi
  done
  background=()
  [ ${#failed[@]} = 0 ] || { cat "${failed[@]}" && return 1; }
}

end_stages() {
  local status=$? group
  for group in "${background[@]}"; do kill -- "-$group" 2>/dev/null || true; done
  if [ "$PARASOL_STAGES" = "$own_stages" ] && [ -e "$own_stages/times" ]; then
    ! grep -q 'FAILED$' "$own_stages/times" || status=1
    printf '\n%-20s %7s %7s\n' stage began took
    cat "$own_stages/times"
    printf '%-28s %7s\n' total "$(minutes $((EPOCHSECONDS - PARASOL_STARTED)))"
  fi
  rm -rf "$own_stages"
  exit "$status"
}
trap end_stages EXIT
trap 'exit 130' INT
trap 'exit 143' TERM
