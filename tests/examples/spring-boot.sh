#!/usr/bin/env bash
# spring-boot.sh EXAMPLE WORK: takes the built till through an outage, in which it is killed.
set -euo pipefail
example=$1 work=$2
port=0
api= till=
trap 'kill $api $till 2>/dev/null || true' EXIT

start_api() {
  exec {output}< <(exec java "$(dirname "$0")/ShopApi.java" "$port" "$work/orders")
  api=$!
  read -r -t 120 -u "$output" port
}

# await_log PATTERN
await_log() {
  for _ in $(seq 600); do
    if grep -qE "$1" "$work/log"; then return; fi
    sleep 0.2
  done
  cat "$work/log" >&2
  echo "The till never said: $1" >&2
  return 1
}

start_till() {
  : >"$work/log"
  java -XX:TieredStopAtLevel=1 -jar "$example/target/spring-boot-example-1.jar" --server.port=0 \
    --shop.url="http://127.0.0.1:$port" --layover.directory="$work/data" >"$work/log" 2>&1 &
  till=$!
  await_log 'Started Till'
  url=http://127.0.0.1:$(sed -n 's/.*Tomcat started on port \([0-9]*\).*/\1/p' "$work/log")
}

# expect PATTERN METHOD PATH
expect() {
  local said
  said=$(curl -sS --noproxy '*' --max-time 60 -X "$2" "$url$3")
  if [[ ! $said =~ ^$1$ ]]; then
    echo "$2 $3 said: $said" >&2
    return 1
  fi
}

touch "$work/orders"
start_api
start_till
expect 'Placed Order.id=1, item=tea.' POST /orders/tea
expect '.."id":1,"item":"tea"..' GET /orders
kill "$api"
wait "$api" || true
expect 'Queued as [0-9a-f-]+' POST /orders/cake
expect 'Queued as [0-9a-f-]+' POST /orders/milk
expect '.."id":1,"item":"tea"..' GET /orders
expect '.*"status":"UP".*' GET /actuator/health
expect '.*"online":false.*"waiting":2.*' GET /actuator/layover

kill -KILL "$till"
wait "$till" 2>/dev/null || true
start_api
start_till
await_log 'Delivered ."id":3,"item":"milk"'
expect '.*"id":2,"item":"cake".*"id":3,"item":"milk"..' GET /orders
kill "$till"
wait "$till" || true
(($(wc -l <"$work/orders") == 3))
