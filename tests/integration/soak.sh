#!/usr/bin/env bash
# usage: soak.sh TACTUS virtual|real [SECONDS]
# Runs simulated UEs against a small cell for 10,000 s of virtual time, or against the demo's for 600 s of real time
# beside cyclictest.
# Fails if the daemon's memory grows, or if any request is not answered.
set -euo pipefail
readonly tactus=$1 clock=${2:-}
case $clock in
  virtual) readonly seconds=${3:-10000} ues=20 ;;
  real) readonly seconds=${3:-600} ues=200 ;;
  *) echo "soak: the clock must be virtual or real" >&2 && exit 2 ;;
esac
work=$(mktemp -d)
readonly work
trap 'jobs -p | xargs -r kill; rm -rf "$work"' EXIT

printf '%s\n' "metrics.listen = '127.0.0.1:0'" "rings.directory = '$work'" >"$work/cell.toml"
if [[ $clock == real ]]; then
  cat "$(dirname "$0")/../../configs/demo.toml"
else
  printf '%s\n' '[[cell]]' 'pci = 1' 'prbs = 25' 'ports = 2' 'monitor_period = 1009' \
    "epdcch = [{type = 'distributed', prbs = [0, 7, 17, 24]}]"
fi >>"$work/cell.toml"
"$tactus" run "$work/cell.toml" --clock "$clock" --wait-for-clients 1 2>"$work/daemon" &
readonly daemon=$!
until grep -q 'metrics at' "$work/daemon"; do kill -0 $daemon && sleep 0.1; done
"$tactus" feed --generate --traffic buffers --ues "$ues" --seconds "$seconds" --socket "$work/cell0.sock" \
  --totals 2>"$work/client" &
readonly client=$!

# On the daemon's CPU and above its priority, so that it sees the host's delays and not the daemon's work.
if [[ $clock == real ]]; then
  last_cpu=$(grep -o '[0-9]*$' <(grep Cpus_allowed_list /proc/self/status))
  cyclictest --quiet --mlockall --priority 90 --interval 1000 --affinity "$last_cpu" --duration "$seconds" \
    --histogram 215 >"$work/cyclictest" &
  readonly probe=$!
fi

while sleep 1 && kill -0 $client 2>/dev/null; do awk '/^VmRSS/ { print $2 }' /proc/$daemon/status; done >"$work/memory"
wait $client
kill $daemon && wait $daemon
grep -h -e warning -e stopped: -e requests: "$work/daemon" "$work/client"
if [[ $clock == real ]]; then
  wait "$probe"
  echo "cyclictest, in us; overflows are wake-ups later than the user plane's window of 215:"
  grep -e Total -e Latencies -e 'Histogram Overflows' "$work/cyclictest"
fi

# The first tenth of the run is for filling the pools.
settled=$(sed -n "$(($(wc -l <"$work/memory") / 10 + 1))p" "$work/memory")
most=$(sort -n "$work/memory" | tail -1)
echo "resident memory: $settled kB after a tenth of the run, and $most kB at most"
((most - settled < 1024)) || { echo "soak: memory grew" >&2 && exit 1; }
read -r sent granted blocked expired invalid < <(grep requests: "$work/client" | tr -cs '0-9\n' ' ')
answered=$(sed -n 's/.* of \([0-9]*\) requests granted/\1/p' "$work/daemon")
((sent == granted + blocked + expired + invalid && sent == answered)) || { echo "soak: requests were lost" >&2 && exit 1; }
echo "soak: passed"
