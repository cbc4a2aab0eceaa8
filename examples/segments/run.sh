#!/usr/bin/env bash
# Two segments, each with a read-only server and a streamer, feed one NATS server. One consumer prints FARM's
# positions across both, until Ctrl-C. It needs nats-server, and Limitup with its extra `nats`, on the PATH.
# It keeps its logs in the current folder, so start it in an empty one.
set -euo pipefail
here=$(dirname "$0")
nats_port=${NATS_PORT:-4222}
export LIMITUP_NATS=nats://127.0.0.1:$nats_port

if [ ! -d limitup-nats ]; then
    # Files stand in for the segments' writers, which would each be `limitup serve --schema NAME`.
    limitup run "$here/grains.jsonl" --schema grains >/dev/null
    limitup run "$here/energy.jsonl" --schema energy >/dev/null
fi

trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
PATH=$PATH:/usr/sbin nats-server --jetstream --addr 127.0.0.1 --port "$nats_port" --store_dir limitup-nats &

segment() {
    limitup serve --schema "$1" --read-only --port "$2" &
    limitup stream --schema "$1" &
}
segment grains "${GRAINS_PORT:-8001}"
segment energy "${ENERGY_PORT:-8002}"

python "$here/positions.py" FARM grains energy &
wait $!
