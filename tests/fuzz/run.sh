#!/usr/bin/env bash
# Usage: run.sh BUILD SECONDS. Fuzzes both parsers at once, from the forms that the tests hold.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
cd "$1"
PYTHONPATH=$here/../python "$here/../../build/venv/bin/python" "$here/seeds.py" corpus

fuzz() {
    "bin/fuzz_$1" -max_total_time="$2" -max_len=4096 -timeout=20 -close_fd_mask=2 \
        -dict="$here/words.dict" "corpus/$1" >"fuzz_$1.log" 2>&1
}

fuzz table "$2" &
table=$!
status=0
fuzz npy "$2" || status=1
wait "$table" || status=1
tail -n $((status ? 60 : 2)) fuzz_table.log fuzz_npy.log
exit "$status"
