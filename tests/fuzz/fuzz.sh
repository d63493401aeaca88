#!/usr/bin/env bash
# usage: fuzz.sh BUILD_DIRECTORY READER [SECONDS]
# Makes seeds with the daemon, and runs one fuzzer on them. Without SECONDS the run is short, and always the same.
# An input that fails is kept in the build directory.
set -euo pipefail
readonly build=$1 reader=$2 seconds=${3:-}
work=$(mktemp -d)
readonly work
trap 'rm -rf "$work"' EXIT
mkdir "$work/seeds"
# Debian 12's sanitizers cannot start under the address randomisation of newer kernels.
fixed_addresses=(setarch -R)
setarch -R true 2>/dev/null || fixed_addresses=()

# record TRAFFIC SECONDS [SETTINGS]
record() {
  rm -f "$work/journal"
  cat >"$work/cell.toml" <<END
metrics.listen = "127.0.0.1:0"
record.journal = "$work/journal"
[[cell]]
pci = 1
prbs = 15
ports = 2
epdcch = [{type = "distributed", prbs = [0, 5]}, {type = "localized", prbs = [0, 1]}]
scheduler = {max_ues = 16, max_waiting = 32}
fronthaul = {send_empty_prbs = false, send_empty_symbols = false}
${3:-}
END
  "${fixed_addresses[@]}" "$build/tactus" demo --config "$work/cell.toml" --clock virtual --traffic "$1" \
    --seconds "$2" --ues 6 --load 2 --full-buffer-share 0.3 --out "$work" &>/dev/null
}

# The journal's requests and plans, as ring_records_fuzzer.cc reads them.
ring_steps() {
  awk -F '"record":"' 'BEGIN { printf "00" } /^\{"type":"plan"/ { printf "FF" }
    NF == 2 { sub(/".*/, "", $2); printf "%02X%s", length($2) / 2, toupper($2) }' "$work/journal" | basenc --base16 -d
}

# oran_message TYPE SECTIONS, in hexadecimal, as oran_fuzzer.cc reads it.
oran_message() {
  local body=0001078090234000${2// /}
  printf '%02X%02X%s' "$1" $((${#body} / 2)) "$body" | basenc --base16 -d
}

case $reader in
  ring_records) for traffic in grants buffers; do record $traffic 0.04 && ring_steps >"$work/seeds/$traffic"; done ;;
  journal)
    for traffic in grants buffers; do record $traffic 0.008 && cp "$work/journal" "$work/seeds/$traffic"; done
    record air 0.06 'data = {enabled = true, area_kb = 64, harq_kb = 64}
uplink.enabled = true' && cp "$work/journal" "$work/seeds/air"
    ;;
  pcap)
    record grants 0.02
    cp "$work/fronthaul.pcap" "$work/seeds/whole"
    head -c 2000 "$work/fronthaul.pcap" >"$work/seeds/start"
    editcap -F pcapng -r "$work/fronthaul.pcap" "$work/seeds/pcapng" 1-8
    gzip <"$work/seeds/start" >"$work/seeds/gzip"
    for link in linux-sll linux-sll2; do editcap -F pcap -T $link -r "$work/fronthaul.pcap" "$work/seeds/$link" 1-8; done
    ;;
  oran)
    prb=027D$(printf '%052d' 0)
    oran_message 2 "03010000 00100000FFF28000 8102FFFFFFFFFFFF 0B0002FFFFFFFFFF 002C0103FFF10000 00340603FFF18000 0601FFFF" \
      >"$work/seeds/control"
    oran_message 2 "0100000000000000 00100006FFFE0000" >"$work/seeds/idle"
    oran_message 0 "00100001 $prb 002C0102 $prb$prb" >"$work/seeds/sections"
    oran_message 0 "00100000 9100 $prb$prb$prb$prb$prb$prb" >"$work/seeds/whole"
    cat "$work"/seeds/{control,sections,whole} >"$work/seeds/all"
    ;;
  uplink)
    prb=027D$(printf '%052d' 0)
    for frame in "00 0000 10002003 00000102" "00 0005 11002000 00000102" "60 0001 10002003 00040102"; do
      read -r settings eaxc timing section <<<"$frame"
      basenc --base16 -d <<<"${settings}4AAEFE10000044${eaxc}0080$timing$section$prb$prb" >"$work/seeds/$eaxc"
    done
    basenc --base16 -d <<<000C3E3A2102030000001EAABBCC >"$work/seeds/pdu"
    ;;
  capture)
    layout='"core:offset": 0, "core:trailing_bytes": 1'
    segments='{"core:header_bytes": 0}, {"core:sample_start": 1, "core:header_bytes": 2}'
    for type in ci8 cu8 ci16_le cf32_le; do
      printf '{"global": {"core:datatype": "%s", "core:sample_rate": 1920000, "core:num_channels": 1, %s},%s}\n%s' \
        $type "$layout" "\"captures\": [$segments]" "$([[ $type == ci8 ]] && echo ++++++++ || echo 0123456789abcdef)" \
        >"$work/seeds/$type"
    done
    ;;
esac

length=(-seed=1 -runs=300)
[[ -z $seconds ]] || length=("-max_total_time=$seconds" -entropic_scale_per_exec_time=1)
"${fixed_addresses[@]}" "$build/tests/${reader}_fuzzer" "${length[@]}" -timeout=60 -print_funcs=0 \
  "-artifact_prefix=$build/$reader-" "$work/seeds" 2>&1 | grep -av -e '^#[0-9]*.\(NEW\|REDUCE\|pulse\)' -e '# Uses: ' -e '^######'
