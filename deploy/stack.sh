#!/usr/bin/env bash
# A Prefect server and worker, and a Dask scheduler with workers, all on 127.0.0.1.
#   deploy/stack.sh start CATALOG LAKE [CRON]
#   deploy/stack.sh stop
# SUNSHAPE_STATE (./sunshape-stack) holds the database and logs. PREFECT_PORT (4200), DASK_PORT (8786) and
# DASK_WORKERS (one a core) may be set. sunshape's environment must be on PATH.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
state=$(realpath -m "${SUNSHAPE_STATE:-sunshape-stack}")
services=(prefect-worker dask-workers dask-scheduler prefect-server)

# Nothing for a process that has ended, though in a container it may stay listed for long.
started_at() { ps -o stat=,lstart= -p "$1" 2>/dev/null | sed -n 's/^ *[^Z ][^ ]* //p' || true; }

# A process id may have passed to another program since, so its start time must match too.
running() {
  local pid since
  [[ -f $state/$1.pid ]] && read -r pid since <"$state/$1.pid" && [[ -n $since && $(started_at "$pid" | xargs) == "$since" ]]
}

launch() {
  local name=$1
  shift
  setsid "$@" </dev/null >>"$state/$name.log" 2>&1 &
  echo "$! $(started_at $! | xargs)" >"$state/$name.pid"
}

listens() { (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

wait_for() {
  for _ in $(seq 600); do
    listens "$2" && return
    running "$1" || break
    sleep 0.2
  done
  echo "error: $1 did not start; see $state/$1.log" >&2
  exit 2
}

stop() {
  local name pid
  for name in "${services[@]}"; do
    if running "$name"; then
      read -r pid _ <"$state/$name.pid"
      kill -TERM -- "-$pid"
      for _ in $(seq 100); do running "$name" && sleep 0.1 || break; done
      kill -KILL -- "-$pid" 2>/dev/null || true
    fi
    rm -f "$state/$name.pid"
  done
}

# Prefect reads settings from the working folder and the environment, and those are for the user's own server.
leave_users_settings() {
  local name
  for name in $(compgen -e | grep -iE '^PREFECT_.*(DATABASE|BASE_PATH|MESSAGING|DOCKET|RESULT|STORAGE|PROFILE|API_KEY)'); do
    echo "note: $name is ignored; the stack's own settings are in $here/sunshape.env" >&2
    unset "$name"
  done
  PATH=$(dirname "$(realpath -s "$(command -v prefect)")"):$PATH
  cd "$state"
}

start() {
  local prefect_port=${PREFECT_PORT:-4200} dask_port=${DASK_PORT:-8786} port
  local scheduler=tcp://127.0.0.1:$dask_port on_loopback=(--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-dashboard)
  [[ -f $1 ]] || { echo "error: there is no catalog $1" >&2; exit 2; }
  running prefect-server && { echo "error: the stack in $state is running" >&2; exit 2; }
  for port in "$prefect_port" "$dask_port"; do
    listens "$port" && { echo "error: port $port is taken; set PREFECT_PORT and DASK_PORT" >&2; exit 2; }
  done
  command -v prefect >/dev/null || { echo "error: sunshape's environment is not on PATH" >&2; exit 2; }
  local catalog lake=$2
  catalog=$(realpath -s "$1")
  [[ $lake == *://* || $lake == /* ]] || lake=$PWD/$lake
  mkdir -p "$state"
  leave_users_settings
  set -a
  source "$here/sunshape.env"
  PREFECT_HOME=$state/prefect PREFECT_API_URL=http://127.0.0.1:$prefect_port/api
  PREFECT_SERVER_UI_STATIC_DIRECTORY=$state/ui
  set +a
  trap stop EXIT
  launch prefect-server prefect server start --host 127.0.0.1 --port "$prefect_port"
  launch dask-scheduler dask scheduler --port "$dask_port" "${on_loopback[@]}"
  wait_for dask-scheduler "$dask_port"
  launch dask-workers dask worker "$scheduler" --nworkers "${DASK_WORKERS:-$(nproc)}" --nthreads 1 "${on_loopback[@]}"
  wait_for prefect-server "$prefect_port"
  python "$here/register.py" "$catalog" "$lake" --cron "${3:-0 2 * * *}" --scheduler "$scheduler"
  launch prefect-worker prefect worker start --pool sunshape --type process --install-policy never
  trap - EXIT
  echo "Prefect's UI: http://127.0.0.1:$prefect_port   Dask: $scheduler   logs: $state"
  echo "For the prefect command: export PREFECT_API_URL=$PREFECT_API_URL"
}

case "${1:-} $#" in
  "start 3" | "start 4") start "${@:2}" ;;
  "stop 1") stop ;;
  *) sed -n '2,6s/^# //p' "$0" >&2; exit 2 ;;
esac
