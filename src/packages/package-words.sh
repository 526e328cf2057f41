# Prints the words that outside packages add to a command, each on a line.
# Usage: sh package-words.sh lines|file PKG_CONFIG cflags|libs|static [--no-rpath] [-LFOLDER...] PACKAGE... [+PACKAGE...]
# The folders are those that the link searches anyway. A +PACKAGE is already inside a shared library that is linked.
# With "file", the words go into a response file, and its name is printed.
set -f
form=$1 program=$2 wanted=$3
shift 3
export LC_ALL=C
newline='
'
IFS=$newline

# pkg-config escapes some characters and not others. xargs undoes that, and unlike sh it expands nothing.
ask() { eval "$program" '"$@"' | xargs printf '%s\n'; }
has() { case $newline$1$newline in *"$newline$2$newline"*) ;; *) false ;; esac; }
reversed() { sed -n '1!G;h;$p'; }

# A package's words without those of its requirements, which pkgconf would merge in, dropping some repeats.
own() {
  [ -n "$can_separate" ] || { ask "$@"; return; }
  answer=$(ask --maximum-traverse-depth=1 "$@")
  if [ -n "$answer" ]; then printf '%s\n' "$answer"; else ask --maximum-traverse-depth=2 "$@"; fi
}
own_folders() { (export PKG_CONFIG_ALLOW_SYSTEM_LIBS=1; own --libs-only-L $2 -- "$1" | sed 's/^-L//'; echo "$system"); }

# The file that -lNAME means in the given folders.
library() {
  name=$1
  shift
  for folder; do
    case $name in :*) files=${name#:} ;; *) files=$(for ending in $endings; do echo "lib$name$ending"; done) ;; esac
    for file in $files; do [ -f "$folder/$file" ] && { printf '%s\n' "$folder/$file"; return; }; done
  done
}

# Puts a package in front of all that it requires. One that comes only as an archive needs its private libraries too.
visit() {
  set -- "${1%% *}" "$static" "$2"
  has "$visited" "$1" && return
  visited=$visited$newline$1
  for word in $(own --libs-only-l -- "$1"); do
    case $(library "${word#-l}" $(own_folders "$1")) in *.dll.a) ;; *.a) set -- "$1" --static "$3" ;; esac
  done
  for needed in $([ -z "$can_separate" ] || eval "$program" --print-requires ${2:+--print-requires-private} '-- "$1"' | reversed); do
    visit "$needed" "$3"
  done
  order="$3:$2:$1$newline$order"
}

add_rpath() {
  case $1 in *.so | *.so.* | *.dylib) ;; *) return ;; esac
  folder=${1%/*}
  case $folder in /*) ;; *) folder=$PWD/$folder ;; esac
  has "$loader$newline$system$newline$rpaths" "${folder%/}" || rpaths=$rpaths$newline${folder%/}
}

package_words() {
  folders=$(own_folders "$3" "$2") endings=$usual_endings whole=
  for word in $(own --libs $2 -- "$3"); do
    case $word in
    -Wl,--whole-archive) [ "$1" = + ] && continue; whole=yes ;;
    -Wl,--no-whole-archive) [ "$1" = + ] && continue; whole= ;;
    -Wl,--whole-archive,* | -Wl,-force_load,*)
      { [ "$1" = + ] || has "$linked_whole" "$word"; } && continue
      linked_whole=$linked_whole$newline$word
      ;;
    -Wl,-Bstatic) endings=.a ;;
    -Wl,-Bdynamic) endings=$usual_endings ;;
    -l* | *.a | *.so | *.so.* | *.dylib)
      case $word in -l*) found=$(library "${word#-l}" $folders) ;; -*) found= ;; *) found=$word ;; esac
      # Linked whole a second time, an archive would define everything twice.
      [ -n "$whole" ] && has "$linked_whole" "${found:-$word}" && continue
      [ -n "$whole" ] && linked_whole=$linked_whole$newline${found:-$word}
      add_rpath "$found"
      for folder in $searched; do
        rival=$(library "${word#-l}" "$folder")
        [ -n "$found" ] && [ -n "$rival" ] && ! [ "$rival" -ef "$found" ] && word=$found
      done
      ;;
    esac
    printf '%s\n' "$word"
  done
}

link_words() {
  static= usual_endings=.so$newline.dylib$newline.tbd$newline.dll.a$newline.a
  [ "$wanted" = static ] && static=--static usual_endings=.a
  endings=$usual_endings visited= order= rpaths= linked_whole=
  can_separate=$(eval "$program" --help 2>&1 | grep -e --maximum-traverse-depth)
  system=$(ask --variable=pc_system_libdirs pkg-config 2>/dev/null | tr : '\n')
  loader=$(set +f; cat /etc/ld.so.conf /etc/ld.so.conf.d/*.conf 2>/dev/null)
  for package in $(printf '%s\n' $direct | reversed); do visit "$package" ""; done
  for package in $(printf '%s\n' $indirect | reversed); do visit "$package" +; done
  for entry in $order; do
    rest=${entry#*:}
    searched=$searched$newline$(own --libs-only-L ${rest%%:*} -- "${rest#*:}" | sed 's/^-L//')
  done
  for entry in $order; do
    rest=${entry#*:}
    package_words "${entry%%:*}" "${rest%%:*}" "${rest#*:}"
  done
  [ -z "$no_rpath" ] || return 0
  for folder in $rpaths; do printf '%s\n' -Xlinker -rpath -Xlinker "$folder"; done
}

searched= direct= indirect= no_rpath=
for word; do
  case $word in
  --no-rpath) no_rpath=yes ;;
  -L*) searched=$searched$newline${word#-L} ;;
  +*) indirect=$indirect$newline${word#+} ;;
  *) direct=$direct$newline$word ;;
  esac
done
set -- $direct $indirect
eval "$program" '--print-errors --exists -- "$@"' || exit
if [ "$wanted" = cflags ]; then words=$(ask --cflags -- "$@"); else words=$(link_words); fi
[ "$form" = lines ] && { printf '%s\n' "$words"; exit; }
file=${0%/*}/words-$(printf %s "$words" | cksum | tr ' ' -)
printf '%s\n' $words | sed "s/[[:space:]\"'\\\\]/\\\\&/g" >"$file.$$" && mv "$file.$$" "$file" && printf '%s\n' "$file"
