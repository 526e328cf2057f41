// Is loaded into every process of a library's build, through LD_PRELOAD, and logs what that looks at outside the build's
// folder. No depfile or cache of a tool tells all of that, least of all what was looked for and not found.
//
// $SMAKE_RECORD is the build's folder. Each entry of the file "record" in it is a letter, a text and a NUL:
//   r  a path that was read or looked at     w  a path that was written     l  a folder that was listed
//   x  a program that was to be started      X  one in which this library has been loaded
//   v  a variable that was asked for         s  a file that a tool has read only as one of all in a folder
//
// The paths in the folder's file "hidden", each between two line ends, seem not to exist. While $SMAKE_STAGE is set, what is
// written outside the folder lands below that path, as if every rule honoured DESTDIR.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

// Every wrapped function takes at most six arguments, each a number or a pointer, and so one signature serves them all.
typedef long word;
typedef word (*function)(word, word, word, word, word, word);
enum { LONGEST = 2 * PATH_MAX };

static char folder[PATH_MAX], stage[PATH_MAX];
static const char *hidden;
static size_t hidden_size;
static int is_python, is_listing;

static char *variable(const char *name) {
  size_t length = strlen(name);
  for (char **entry = environ; entry && *entry; entry++)
    if (strncmp(*entry, name, length) == 0 && (*entry)[length] == '=') return *entry + length + 1;
  return NULL;
}

// The system calls here are made directly, since the C library's own functions lead back to the wrappers.
static int open_in_folder(const char *name, int flags) {
  char path[LONGEST];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  return syscall(SYS_openat, AT_FDCWD, path, flags | O_CLOEXEC, 0644);
}

// The first wrapper to be called sets all up, since another library's constructor may run before ours.
static int is_recording(void) {
  const char *record = folder[0] ? NULL : variable("SMAKE_RECORD");
  if (!record) return folder[0];
  const char *staging = variable("SMAKE_STAGE");
  snprintf(folder, sizeof folder, "%s", record);
  snprintf(stage, sizeof stage, "%s", staging ? staging : "");
  int list = open_in_folder("hidden", O_RDONLY);
  size_t size = lseek(list, 0, SEEK_END);
  hidden = mmap(NULL, size, PROT_READ, MAP_PRIVATE, list, 0);
  hidden_size = hidden == MAP_FAILED ? 0 : size;
  syscall(SYS_close, list);
  return 1;
}

// The log is opened each time, since a program may close or reuse any descriptor.
static void note(char letter, const char *text) {
  char entry[LONGEST];
  if (!is_recording()) return;
  int length = snprintf(entry, sizeof entry, "%c%s", letter, text);
  int log = open_in_folder("record", O_WRONLY | O_APPEND | O_CREAT);
  if (length < LONGEST) syscall(SYS_write, log, entry, length + 1);
  syscall(SYS_close, log);
}

static int make_absolute(int base, const char *path, char *whole) {
  char start[PATH_MAX] = "", link[32];
  if (path[0] != '/') {
    snprintf(link, sizeof link, base == AT_FDCWD ? "/proc/self/cwd" : "/proc/self/fd/%d", base);
    if (syscall(SYS_readlinkat, AT_FDCWD, link, start, sizeof start - 1) < 0) return 0;
  }
  return snprintf(whole, LONGEST, "%s%s%s", start, start[0] ? "/" : "", path) < PATH_MAX;
}

// Whether a path lies in the build's folder, and does not climb out of it again.
static int is_inside(const char *path) {
  size_t length = strlen(folder);
  if (strncmp(path, folder, length) != 0 || (path[length] != '/' && path[length] != '\0')) return 0;
  int depth = 0;
  for (const char *slash = strchr(path + length, '/'); slash && depth >= 0; slash = strchr(slash + 1, '/')) {
    size_t size = strcspn(slash + 1, "/");
    if (size > 2 || strspn(slash + 1, ".") != size) depth++;
    else if (size == 2) depth--;
  }
  return depth >= 0;
}

// A link in the folder may lead out of it. With `follows`, the last name in the path may be one too.
static void follow_links(char *path, int follows) {
  char link[32], real[PATH_MAX] = "", *last = strrchr(path, '/');
  int file = follows ? syscall(SYS_openat, AT_FDCWD, path, O_PATH | O_CLOEXEC) : -1;
  const char *rest = file < 0 ? last : "";
  if (file < 0) {
    *last = '\0';
    file = syscall(SYS_openat, AT_FDCWD, path, O_PATH | O_CLOEXEC);
    *last = '/';
  }
  if (file < 0) return;
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  long length = syscall(SYS_readlinkat, AT_FDCWD, link, real, sizeof real - 1);
  syscall(SYS_close, file);
  if (length <= 0 || length + strlen(rest) >= sizeof real) return;
  strcpy(path, strcat(real, rest));
}

// Meson reads every shared library in the linker's folders to learn their word size, and pkg-config reads every package
// when one is missing. A library that is really used is read by the linker, and a package is first tried by its name.
static int is_sample(const char *path) {
  const char *ending = strrchr(path, '.');
  return ending && (is_python ? strcmp(ending, ".so") == 0 : is_listing && strcmp(ending, ".pc") == 0);
}

static int is_hidden(const char *path) {
  char line[LONGEST];
  int length = snprintf(line, sizeof line, "\n%s\n", path);
  return hidden_size > 0 && memmem(hidden, hidden_size, line, length);
}

static int exists(const char *path) { return syscall(SYS_faccessat, AT_FDCWD, path, F_OK) == 0; }

// Where a path lies below the stage. A ".." in it would lead out again, and so becomes a name like any other.
static void stage_path(const char *path, char *staged) {
  snprintf(staged, LONGEST, "%s%s", stage, path);
  for (char *up = staged + strlen(stage); (up = strstr(up, "/../"));) up[1] = up[2] = '_';
}

static void make_folders_above(char *path) {
  for (char *slash = strchr(path + 1, '/'); slash && slash[1]; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    syscall(SYS_mkdirat, AT_FDCWD, path, 0755);
    *slash = '/';
  }
}

// Logs one use of a path, and returns the path that the real function is to get. That may lie in `room`. The letter 'n' is
// for a write that makes or removes a name, and so does not follow a link of that name.
static word use(char letter, word base, word given, char *room) {
  const char *path = (const char *)given;
  char whole[LONGEST];
  if (!is_recording() || !path || !path[0] || !make_absolute(base, path, whole)) return given;
  if (is_inside(whole)) follow_links(whole, letter != 'n');
  if (is_inside(whole) || whole[0] != '/' || strncmp(whole, "/dev/", 5) == 0 || strncmp(whole, "/proc/", 6) == 0) return given;
  // No file has the empty name.
  if (is_hidden(whole)) return (word)"";
  if (letter == 'n') letter = 'w';
  if (stage[0]) {
    stage_path(whole, room);
    if (letter == 'w') make_folders_above(room);
    if (letter == 'w' || (exists(room) && !exists(whole))) return (word)room;
  }
  note(letter == 'r' && is_sample(whole) ? 's' : letter, whole);
  return given;
}

#define WRAP(name, first)                                                             \
  word wrap_##name(word a, word b, word c, word d, word e, word f) __asm__(#name);    \
  word wrap_##name(word a, word b, word c, word d, word e, word f) {                  \
    static function real;                                                             \
    char room[2][LONGEST];                                                            \
    int saved = errno;                                                                \
    if (!real) real = (function)dlsym(RTLD_NEXT, #name);                              \
    first;                                                                            \
    errno = real ? saved : ENOSYS;                                                    \
    return real ? real(a, b, c, d, e, f) : -1;                                        \
  }
#define WRAP_WITH_64(name, first) WRAP(name, first) WRAP(name##64, first)
#define AT(letter, base, path) path = use(letter, base, path, room[0])
#define PATH(letter, path) AT(letter, AT_FDCWD, path)
#define BY_FLAGS(flags) ((flags) & (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC) ? 'w' : 'r')
#define BY_MODE(mode) (strpbrk((const char *)(mode), "wa+") ? 'w' : 'r')
#define ON_PATH(name) if (strchr((const char *)(name), '/')) PATH('x', name); else note('x', (const char *)(name))

WRAP_WITH_64(open, PATH(BY_FLAGS(b), a))
WRAP(__open_2, PATH(BY_FLAGS(b), a))
WRAP(__open64_2, PATH(BY_FLAGS(b), a))
WRAP_WITH_64(openat, AT(BY_FLAGS(c), a, b))
WRAP(__openat_2, AT(BY_FLAGS(c), a, b))
WRAP(__openat64_2, AT(BY_FLAGS(c), a, b))
WRAP_WITH_64(fopen, PATH(BY_MODE(b), a))
WRAP_WITH_64(freopen, PATH(BY_MODE(b), a))

WRAP_WITH_64(stat, PATH('r', a))
WRAP_WITH_64(lstat, PATH('r', a))
WRAP_WITH_64(fstatat, AT('r', a, b))
WRAP(statx, AT('r', a, b))
// These stand for the three above in programs that were linked with a C library from before 2021.
WRAP_WITH_64(__xstat, PATH('r', b))
WRAP_WITH_64(__lxstat, PATH('r', b))
WRAP_WITH_64(__fxstatat, AT('r', b, c))
WRAP(access, PATH('r', a))
WRAP(eaccess, PATH('r', a))
WRAP(euidaccess, PATH('r', a))
WRAP(faccessat, AT('r', a, b))
WRAP(chdir, PATH('r', a))
WRAP(opendir, PATH('l', a); is_listing = strstr(program_invocation_short_name, "pkg") != NULL)
WRAP(closedir, is_listing = 0)
WRAP(fdopendir, use('l', a, (word)".", room[0]))

WRAP_WITH_64(creat, PATH('w', a))
WRAP_WITH_64(truncate, PATH('w', a))
WRAP(mkdir, PATH('n', a))
WRAP(mkdirat, AT('n', a, b))
WRAP(remove, PATH('n', a))
WRAP(rmdir, PATH('n', a))
WRAP(unlink, PATH('n', a))
WRAP(unlinkat, AT('n', a, b))
WRAP(link, PATH('n', b))
WRAP(linkat, AT('n', c, d))
WRAP(symlink, PATH('n', b))
WRAP(symlinkat, AT('n', b, c))
WRAP(chmod, PATH('w', a))
WRAP(fchmodat, AT('w', a, b))
WRAP(chown, PATH('w', a))
WRAP(fchownat, AT('w', a, b))
WRAP(utimensat, AT('w', a, b))
WRAP(rename, PATH('n', a); b = use('n', AT_FDCWD, b, room[1]))
WRAP(renameat, AT('n', a, b); d = use('n', c, d, room[1]))
WRAP(renameat2, AT('n', a, b); d = use('n', c, d, room[1]))

// These fill in the end of the name that they are given, which the caller then goes on to use.
#define WRAP_TEMPORARY(name)                                                 \
  int wrap_##name(char *pattern, word b, word c) __asm__(#name);             \
  int wrap_##name(char *pattern, word b, word c) {                           \
    char room[LONGEST], *path = (char *)use('n', AT_FDCWD, (word)pattern, room); \
    int file = ((function)dlsym(RTLD_NEXT, #name))((word)path, b, c, 0, 0, 0); \
    char *own = strrchr(pattern, '/');                                       \
    if (path == room) strcpy(own ? own + 1 : pattern, strrchr(room, '/') + 1); \
    return file;                                                             \
  }
WRAP_TEMPORARY(mkstemp)
WRAP_TEMPORARY(mkstemp64)
WRAP_TEMPORARY(mkostemp)
WRAP_TEMPORARY(mkostemp64)

WRAP(execv, PATH('x', a))
WRAP(execve, PATH('x', a))
WRAP(posix_spawn, PATH('x', b))
WRAP(execvp, ON_PATH(a))
WRAP(posix_spawnp, ON_PATH(b))

char *getenv(const char *name) {
  int saved = errno;
  note('v', name);
  errno = saved;
  return variable(name);
}

// A program's own shared libraries count unless they are the system's.
static int note_library(struct dl_phdr_info *library, size_t size, void *room) {
  const char *path = library->dlpi_name;
  if (path[0] == '/' && strncmp(path, "/lib", 4) != 0 && strncmp(path, "/usr/lib", 8) != 0) use('X', AT_FDCWD, (word)path, room);
  return 0;
}

__attribute__((constructor)) static void note_program(void) {
  char room[LONGEST], program[PATH_MAX] = "";
  int saved = errno;
  // For a script these are two files: itself and its interpreter.
  use('x', AT_FDCWD, getauxval(AT_EXECFN), room);
  if (readlink("/proc/self/exe", program, sizeof program - 1) > 0) use('X', AT_FDCWD, (word)program, room);
  dl_iterate_phdr(note_library, room);
  is_python = strstr(program, "/python") != NULL;
  errno = saved;
}
