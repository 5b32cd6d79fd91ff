#!/usr/bin/env bash
# Measures the huff command on a mix of the files in a folder.
set -euo pipefail
export LC_ALL=C

usage() {
  cat >&2 <<'END'
usage: benches/files.sh FOLDER [speed|memory]

  speed   1 GB from file to file: huff, lz4 and zstd -1 -T0, taking turns
  memory  10 GB through `huff | huff -d`: the peak memory of each (needs GNU time)

Without a choice, both. Every round trip is verified.

  HUFF    the binary to measure (default: a release build of this checkout)
  LEVEL   the level that it compresses at (default: 1)
  ROUNDS  how many times each command is timed (default: 5)
  TMPDIR  where the files go; 3 GB are needed
END
  exit 2
}

[[ $# -le 2 && -d ${1:-} && ${2:-speed} =~ ^(speed|memory)$ ]] || usage
folder=$1
rounds=${ROUNDS:-5}
level=${LEVEL:-1}
size=1000000000

if [[ -z ${HUFF:-} ]]; then
  root=$(dirname "$0")/..
  cargo build --quiet --release --manifest-path "$root/Cargo.toml" --package huffman-cli
  HUFF=${CARGO_TARGET_DIR:-$root/target}/release/huff
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
  echo "files.sh: $1" >&2
  exit 1
}

# The folder's files in order of name, over and over. A compressor whose window spans one pass would
# gain from the repetition; that of zstd -1 is 512 KiB.
make_mix() {
  find -L "$folder" -type f -print0 | sort -z | xargs -0 -r cat >"$work/pass"
  local pass copies
  pass=$(wc -c <"$work/pass")
  ((pass >= 4 << 20)) || fail "$folder has less than 4 MiB, so the mix would be mostly repeats"
  {
    for ((copies = size / pass; copies > 0; copies--)); do cat "$work/pass"; done
    head -c $((size % pass)) "$work/pass"
  } >"$work/mix"
  rm "$work/pass"
  # Otherwise it would be written out during somebody's turn.
  sync "$work/mix"
}

huff_compress() { "$HUFF" compress -q --level "$level" "$1" -o "$2"; }
huff_decompress() { "$HUFF" decompress -q "$1" -o "$2"; }
lz4_compress() { lz4 -q "$1" "$2"; }
lz4_decompress() { lz4 -q -d "$1" "$2"; }
zstd_compress() { zstd -q -1 -T0 "$1" -o "$2"; }
zstd_decompress() { zstd -q -d "$1" -o "$2"; }

# Runs a command, and adds its wall time to the list that has its name.
timed() {
  local start=$EPOCHREALTIME
  "$@"
  echo "$start $EPOCHREALTIME" | awk '{ print $2 - $1 }' >>"$work/$1.times"
}

median_and_range() {
  sort -g "$work/$1.times" | awk '{ time[NR] = $1 } END {
    median = (time[int((NR + 1) / 2)] + time[int(NR / 2) + 1]) / 2
    printf "%.2f s (%.2f to %.2f)", median, time[1], time[NR]
  }'
}

speed() {
  local tools=(huff lz4 zstd) tool round turn
  local -A packed
  for ((round = 0; round < rounds; round++)); do
    for turn in 0 1 2; do
      tool=${tools[(round + turn) % 3]}
      timed "${tool}_compress" "$work/mix" "$work/packed"
      timed "${tool}_decompress" "$work/packed" "$work/unpacked"
      cmp -s "$work/mix" "$work/unpacked" || fail "$tool did not round-trip"
      packed[$tool]=$(wc -c <"$work/packed")
      rm -f "$work/packed" "$work/unpacked"
    done
  done

  echo "1 GB, file to file, input in the page cache; median and range of $rounds rounds"
  lz4 --version
  zstd --version
  printf '\n| Command | Size | Compress | Decompress |\n|---|---|---|---|\n'
  local -A label=([huff]=huff [lz4]=lz4 [zstd]='zstd -1 -T0')
  for tool in "${tools[@]}"; do
    printf '| %s | %.1f%% | %s | %s |\n' "${label[$tool]}" "$((packed[$tool] * 10000 / size))e-2" \
      "$(median_and_range "${tool}_compress")" "$(median_and_range "${tool}_decompress")"
  done
  echo
}

ten_mixes() { for _ in {1..10}; do cat "$work/mix"; done; }

memory() {
  local time
  time=$(type -P gtime || type -P time) || fail "GNU time is not installed"
  ten_mixes |
    "$time" -f %M -o "$work/huff.peak" "$HUFF" --level "$level" |
    "$time" -f %M -o "$work/huff -d.peak" "$HUFF" -d |
    cmp -s - <(ten_mixes) || fail "the pipe did not round-trip"

  printf '10 GB through a pipe\n\n| Process | Peak resident memory |\n|---|---|\n'
  for process in huff 'huff -d'; do
    awk -v process="$process" '{ printf "| %s | %.1f MiB |\n", process, $1 / 1024 }' "$work/$process.peak"
  done
}

version=$("$HUFF" --version)
echo "$version, $(getconf _NPROCESSORS_ONLN) cores"
make_mix
[[ ${2:-} == memory ]] || speed
[[ ${2:-} == speed ]] || memory
