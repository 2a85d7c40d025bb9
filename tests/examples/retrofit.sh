#!/usr/bin/env bash
# retrofit.sh EXAMPLE WORK: takes the built till through an outage. Each command is a new process.
set -euo pipefail
example=$1 work=$2
port=0
api=
trap '[[ -z $api ]] || kill "$api"' EXIT

start_api() {
  exec {output}< <(exec java "$(dirname "$0")/ShopApi.java" "$port" "$work/orders")
  api=$!
  read -r -t 120 -u "$output" port
}

stop_api() {
  kill "$api"
  wait "$api" || true
  api=
}

# expect PATTERN COMMAND...
expect() {
  local said
  said=$(timeout 120 java -XX:TieredStopAtLevel=1 -Dorg.slf4j.simpleLogger.defaultLogLevel=warn \
    -cp "$example/target/classes:$(<"$example/target/classpath")" \
    example.Till "http://127.0.0.1:$port/" "$work/data" "${@:2}")
  if [[ ! $said =~ ^$1$ ]]; then
    echo "\"${*:2}\" said: $said" >&2
    return 1
  fi
}

touch "$work/orders"
start_api
expect 'Placed Order.id=1, item=tea.' order tea
expect '.Order.id=1, item=tea..' list
stop_api
expect 'Queued as [0-9a-f-]+' order cake
expect 'Queued as [0-9a-f-]+' order milk
expect '.Order.id=1, item=tea..' list
start_api
expect $'Placed Order.id=2, item=cake.\nPlaced Order.id=3, item=milk.' sync
expect '' sync
(($(wc -l <"$work/orders") == 3))
