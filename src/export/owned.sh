# Keeps track of which files this build wrote, so that it never removes or replaces one of the user's.
# Usage: sh owned.sh generate COMMAND FILE...   runs a generator, whose outputs may be the user's own files
#        sh owned.sh replace|wrote|clean FILE...
records=${0%/*}/written
mkdir -p "$records" || exit
step=$1
shift

# A record holds the checksum of what was written. It is empty while a command is writing the file.
record_of() { printf '%s/%s\n' "$records" "$(printf %s "$1" | cksum | tr ' ' -)"; }
is_ours() { [ -f "$1" ] && cksum <"$1" | cmp -s - "$(record_of "$1")"; }
is_binary() { [ -f "$1" ] && od -An -tx1 -N4 <"$1" | tr -d ' ' | grep -Eq '7f454c46|213c6172|cffaedfe|cafebabe|4243c0de'; }
note() { [ ! -f "$1" ] || cksum <"$1" >"$(record_of "$1")"; }

case $step in
generate)
  command=$1
  shift
  for file; do
    if [ ! -e "$file" ] || is_ours "$file"; then : >"$(record_of "$file")"; else rm -f "$(record_of "$file")"; fi
  done
  trap : INT TERM HUP
  sh -c "$command"
  status=$?
  for file; do
    if [ $status = 0 ]; then [ ! -f "$(record_of "$file")" ] || note "$file"
    elif [ -f "$(record_of "$file")" ]; then rm -f -- "$file"
    else touch -c -t 197101010000 -- "$file"; fi
  done
  exit $status
  ;;
replace)
  for file; do
    [ ! -e "$file" ] || is_ours "$file" || is_binary "$file" && continue
    echo "this build did not write $file and will not replace it: move it, or rename the result" >&2
    exit 1
  done
  ;;
wrote) for file; do note "$file"; done ;;
clean)
  for file; do
    if is_ours "$file"; then rm -f -- "$file" "$(record_of "$file")"
    elif [ -e "$file" ]; then echo "$file is not as this build wrote it, and is kept" >&2; fi
  done
  ;;
esac
