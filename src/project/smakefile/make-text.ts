// The make syntax that surrounds a Smakefile: the defaults before it, and after it either a report or build rules.

/** The variables that smake reads back. */
export const REPORTED = [
  ...(["PROJNAME", "PROJTYPE", "PKGS", "DEPENDS", "CONFIG", "CONFIGS", "BUILD", "SRCS"] as const),
  ...(["CFLAGS", "CXXFLAGS", "LDFLAGS", "smake_cc", "smake_cxx", "smake_prefix"] as const),
  ...(["smake_same_srcs", "smake_more_objs", "smake_config_opts", "smake_makefiles"] as const),
] as const;
export const REPORT_MARK = "smake-variable ";
/** A goal that does nothing. */
export const NO_GOAL = "smake-nothing";

export const DEFAULTS = `smake_find = $(sort $(if $(wildcard $(1)),$(shell find -L $(1) $(2) ! -path '*/.*')))
smake_srcs := $(call smake_find,src,'(' -name '*.c' -o -name '*.cc' ')')
smake_objs = $(patsubst src/%,$(BUILD)/obj/%.o,$(filter src/%,$(SRCS))) $(patsubst %,$(BUILD)/obj/other/%.o,$(filter-out src/%,$(SRCS)))
SRCS = $(smake_srcs)
PUBLICHDRS := $(call smake_find,include,-name '*.h')
HDRS := $(call smake_find,src,-name '*.h') $(PUBLICHDRS)
OBJS = $(smake_objs)
PROJNAME = $(TARGET)
PROJTYPE = exe
VERSION = $(shell git describe 2>/dev/null || echo unknown)
CONFIG ?= release
CONFIGS = release debug sanitize coverage
BUILDDIR ?= build
BUILD = $(BUILDDIR)/$(CONFIG)
PREFIX ?= /usr/local
PKG_CONFIG ?= pkg-config
WARNINGS = -Wall -Wextra -Wno-unused-parameter
CCOPTS = -Iinclude
CCOPTS_release = -O2 -flto
CCOPTS_debug = -g
CCOPTS_sanitize = -fsanitize=address,undefined $(CCOPTS_debug)
CCOPTS_coverage = --coverage $(CCOPTS_debug)
LDOPTS =
LDOPTS_coverage = --coverage
LDOPTS_release = -flto
LDOPTS_debug =
LDOPTS_sanitize = -fsanitize=address,undefined $(LDOPTS_debug)
runpfx = @echo $(1) $@ && $(2)
`;

const FLAGS = `
smake_pic = $(if $(filter lib alib solib,$(PROJTYPE)),-fPIC)
smake_compile = $(CCOPTS_$(CONFIG)) $(CCOPTS) $(smake_pic) $(WARNINGS) $(CPPFLAGS) $(foreach folder,$(DEPENDS),-isystem $(folder)/include)
override CFLAGS += $(smake_compile)
override CXXFLAGS += $(smake_compile)
override LDFLAGS += $(LDOPTS_$(CONFIG)) $(LDOPTS) $(LDLIBS)
`;

export const REPORT = `${FLAGS}
smake_chosen = $(if $(filter default,$(origin $(1))),,$($(1)))
smake_cc = $(call smake_chosen,CC)
smake_cxx = $(call smake_chosen,CXX)
smake_prefix = $(if $(filter file,$(origin PREFIX)),$(filter-out /usr/local,$(PREFIX)))
smake_same_srcs = $(if $(filter-out $(SRCS),$(smake_srcs))$(filter-out $(smake_srcs),$(SRCS)),,yes)
smake_more_objs = $(filter-out $(smake_objs),$(OBJS))$(filter-out $(OBJS),$(smake_objs))
smake_config_opts = $(CCOPTS_$(CONFIG))$(LDOPTS_$(CONFIG))
smake_makefiles = $(wordlist 2,1000,$(MAKEFILE_LIST))
$(foreach name,${REPORTED.join(" ")},$(info ${REPORT_MARK}$(name)=$($(name))))
${NO_GOAL}: ; @:
`;

function compileRule(pattern: string, compiler: string): string {
  return `$(BUILD)/${pattern}\n\t@mkdir -p $(@D)\n\t${compiler} -MD -MP -MF $@.d -c $< -o $@`;
}

/** For a Smakefile with rules of its own. `smake_results` and `smake_library_folders` must have been set. */
export const RULES = `${FLAGS}
smake_package = $(if $(strip $(PKGS)),$(shell $(PKG_CONFIG) $(1) $(PKGS)))
override CFLAGS += $(call smake_package,--cflags)
override CXXFLAGS += $(call smake_package,--cflags)
override LDFLAGS += $(call smake_package,--libs) $(foreach folder,$(smake_library_folders),-L$(folder) -Wl,-rpath,$(abspath $(folder)))
smake_link = $(if $(filter %.cc,$(SRCS)),$(CXX),$(CC))
smake_self := $(firstword $(MAKEFILE_LIST))

.PHONY: all install
.DELETE_ON_ERROR:
all: $(smake_results)
	@touch $(BUILD)/.built
$(BUILD)/$(PROJNAME): $(OBJS)
	$(smake_link) -o $@ $(OBJS) $(LDFLAGS)
$(BUILD)/$(PROJNAME).so: $(OBJS)
	$(smake_link) -shared -o $@ $(OBJS) $(LDFLAGS)
$(BUILD)/$(PROJNAME).a: $(OBJS)
	rm -f $@ && $(AR) qcs $@ $(OBJS)
$(smake_objs): $(smake_self)
${compileRule("obj/%.c.o: src/%.c", "$(CC) $(CFLAGS)")}
${compileRule("obj/%.cc.o: src/%.cc", "$(CXX) $(CXXFLAGS)")}
${compileRule("obj/other/%.c.o: %.c", "$(CC) $(CFLAGS)")}
${compileRule("obj/other/%.cc.o: %.cc", "$(CXX) $(CXXFLAGS)")}
-include $(addsuffix .d,$(smake_objs))

smake_destination = $(DESTDIR)$(PREFIX)/$(if $(smake_pic),lib,bin)
install: smake-install
smake-install: all
	$(if $(smake_results),mkdir -p '$(smake_destination)' && cp -f $(smake_results) '$(smake_destination)')
	$(if $(and $(smake_pic),$(PUBLICHDRS)),mkdir -p '$(DESTDIR)$(PREFIX)' && cp -R include '$(DESTDIR)$(PREFIX)')
`;
