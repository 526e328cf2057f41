// The libraries of the corpus, by the names of their source packages in Debian, each with a few lines that call it.

/** `works` is true if the library has done its job. `setup` comes before it, and a header that ends in "#" is a macro to define. */
const library =
  (language) =>
  (headers, works, setup = "") => ({ language, headers: headers.split(" "), works, setup });
const [c, cxx] = [library("c"), library("cpp")];

export const LIBRARIES = {
  // CMake
  abseil: cxx("absl/strings/str_cat.h", 'absl::StrCat("a", 1) == "a1"'),
  catch2: cxx("CATCH_CONFIG_RUNNER# catch2/catch.hpp", "Catch::libraryVersion().majorVersion == 2"),
  cjson: c("cjson/cJSON.h", 'cJSON_GetArraySize(cJSON_Parse("[1,2]")) == 2'),
  cmark: c("cmark.h", '!strcmp(cmark_markdown_to_html("a", 1, 0), "<p>a</p>\\n")'),
  curl: c("curl/curl.h", '!strcmp(curl_easy_escape(curl_easy_init(), "a b", 0), "a%20b")'),
  "double-conversion": cxx(
    "double-conversion/double-conversion.h",
    'reader.StringToDouble("1.5", 3, &count) == 1.5',
    "int count; double_conversion::StringToDoubleConverter reader(0, 0, 0, 0, 0);",
  ),
  fmtlib: cxx("fmt/format.h", 'fmt::format("{:03}", 7) == "007"'),
  freetype: c("ft2build.h freetype/freetype.h", "FT_Init_FreeType(&fonts) == 0", "FT_Library fonts;"),
  jansson: c("jansson.h", 'json_array_size(json_loads("[1,2]", 0, NULL)) == 2'),
  libevent: c("event2/event.h", "event_base_new() != NULL"),
  "libjpeg-turbo": c("turbojpeg.h", "tjInitCompress() != NULL"),
  libonig: c("oniguruma.h", "onig_region_new() != NULL"),
  "libpng1.6": c("png.h", "png_create_read_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL) != NULL"),
  libuv1: c("uv.h", "uv_run(uv_default_loop(), UV_RUN_DEFAULT) == 0"),
  libwebp: c("webp/encode.h", "WebPEncodeRGB(pixel, 1, 1, 3, 80, &out) > 0", "uint8_t pixel[3] = {1, 2, 3}, *out;"),
  libyaml: c("yaml.h", "yaml_parser_initialize(&parser) == 1", "yaml_parser_t parser;"),
  mbedtls: c(
    "mbedtls/sha256.h",
    "mbedtls_sha256_ret(sum, 0, sum, 0) == 0 && sum[0] == 0xe3",
    "unsigned char sum[32] = {0};",
  ),
  pcre2: c(
    "PCRE2_CODE_UNIT_WIDTH=8# pcre2.h",
    'pcre2_compile((PCRE2_SPTR)"a+", 2, 0, &error, &at, NULL) != NULL',
    "int error; PCRE2_SIZE at;",
  ),
  protobuf: cxx(
    "google/protobuf/timestamp.pb.h",
    "time.SerializeAsString().size() == 2",
    "google::protobuf::Timestamp time; time.set_seconds(1);",
  ),
  pugixml: cxx("pugixml.hpp", 'page.load_string("<a/>") && page.child("a")', "pugi::xml_document page;"),
  spdlog: cxx("spdlog/spdlog.h", "spdlog::get_level() == spdlog::level::info"),
  utf8proc: c("utf8proc.h", "utf8proc_toupper(0xe9) == 0xc9"),
  "xz-utils": c("lzma.h", 'lzma_crc32((const uint8_t *)"a", 1, 0) == 0xe8b7be43'),
  "yaml-cpp": cxx("yaml-cpp/yaml.h", 'YAML::Load("a: 2")["a"].as<int>() == 2'),
  // A build file in a subfolder
  expat: c("expat.h", 'XML_Parse(XML_ParserCreate(NULL), "<a/>", 4, 1) == XML_STATUS_OK'),
  lmdb: c("lmdb.h", "mdb_env_create(&base) == 0", "MDB_env *base;"),
  lz4: c("lz4.h", 'LZ4_compress_default("aaaa", out, 4, 32) > 0', "char out[32];"),
  xxhash: c("xxhash.h", 'XXH32("", 0, 0) == 0x02cc5d05'),
  // Meson
  fribidi: c("fribidi.h", "fribidi_get_bidi_type(0x5d0) == FRIBIDI_TYPE_RTL"),
  graphene: c("graphene.h", "graphene_vec3_length(graphene_vec3_x_axis()) == 1"),
  serd: c("serd/serd.h", 'serd_uri_string_has_scheme((const uint8_t *)"a:b")'),
  // configure
  libconfig: c("libconfig.h", 'config_read_string(&settings, "a = 1;")', "config_t settings; config_init(&settings);"),
  libffi: c("ffi.h", "ffi_prep_cif(&call, FFI_DEFAULT_ABI, 0, &ffi_type_void, NULL) == FFI_OK", "ffi_cif call;"),
  libmd: c("md5.h", '!strncmp(MD5Data((const uint8_t *)"", 0, sum), "d41d", 4)', "char sum[33];"),
  sqlite3: c("sqlite3.h", 'sqlite3_open(":memory:", &base) == SQLITE_OK', "sqlite3 *base;"),
  // Only configure.ac
  libb2: c("blake2.h", 'blake2b(sum, "", NULL, 64, 0, 0) == 0 && sum[0] == 0x78', "uint8_t sum[64];"),
  libconfuse: c(
    "confuse.h",
    'cfg_getint(cfg_init(keys, 0), "a") == 2',
    'cfg_opt_t keys[] = {CFG_INT("a", 2, 0), CFG_END()};',
  ),
  libsodium: c("sodium.h", "sodium_init() == 0"),
  // Only a Makefile
  bzip2: c(
    "bzlib.h",
    'BZ2_bzBuffToBuffCompress(out, &size, "a", 1, 1, 0, 0) == BZ_OK',
    "char out[99]; unsigned size = 99;",
  ),
  giflib: c("gif_lib.h", "GifMakeMapObject(2, NULL) != NULL"),
  hiredis: c("hiredis/hiredis.h", 'redisFormatCommand(&out, "PING") == 14', "char *out;"),
  "http-parser": c("http_parser.h", '!strcmp(http_method_str(HTTP_GET), "GET")'),
  libdeflate: c("libdeflate.h", 'libdeflate_crc32(0, "a", 1) == 0xe8b7be43'),
  libtommath: c("tommath.h", "mp_init_set(&number, 5) == MP_OKAY && mp_count_bits(&number) == 3", "mp_int number;"),
  "lua5.4": c(
    "lauxlib.h lualib.h",
    '!luaL_dostring(lua, "return math.sqrt(4)") && lua_tonumber(lua, -1) == 2',
    "lua_State *lua = luaL_newstate(); luaL_openlibs(lua);",
  ),
  mujs: c("mujs.h", 'js_dostring(js_newstate(NULL, NULL, 0), "1 + 1") == 0'),
  // Only sources, or only headers
  duktape: c(
    "duktape.h",
    "duk_get_int(heap, -1) == 2",
    'duk_context *heap = duk_create_heap_default(); duk_eval_string(heap, "1 + 1");',
  ),
  imgui: cxx("imgui.h", "ImGui::CreateContext() && ImGui::GetIO().Fonts->Build()"),
  libstb: c("STB_SPRINTF_IMPLEMENTATION# stb_sprintf.h", 'stbsp_sprintf(out, "%d", 42) == 2', "char out[9];"),
  lodepng: cxx("lodepng.h", "lodepng::encode(out, pixel, 1, 1) == 0", "std::vector<unsigned char> out, pixel(4);"),
  uthash: c(
    "utstring.h",
    "utstring_len(text) == 2",
    'UT_string *text; utstring_new(text); utstring_printf(text, "%d", 42);',
  ),
};

/** These are also built in release mode and for aarch64. */
export const WIDER = "cjson libuv1 yaml-cpp lz4 serd libffi libb2 lua5.4 hiredis imgui".split(" ");

/** The slow tests take these, one for each way that needs more than a build file at the top. */
export const IN_TESTS = "lz4 libconfuse lua5.4 http-parser imgui".split(" ");

/** The text of a program that prints "works". */
export function programFor({ headers, works, setup }) {
  const lineFor = (name) =>
    name.endsWith("#") ? `#define ${name.slice(0, -1).replace("=", " ")}` : `#include <${name}>`;
  const lines = ["stdio.h", "string.h", ...headers].map(lineFor);
  return `${lines.join("\n")}\n\nint main(void) {\n  ${setup}\n  puts(${works} ? "works" : "is wrong");\n  return 0;\n}\n`;
}

/** These are imported and compared with CMake's own build, each with the folder that has its CMakeLists.txt. */
export const IMPORTED = {
  ...Object.fromEntries(
    `cjson cmark double-conversion freetype libjpeg-turbo jansson libdivsufsort libonig libpng1.6 libwebp libyaml pcre2 pugixml
    qrencode tinyxml2 utf8proc`
      .split(/\s+/)
      .map((name) => [name, {}]),
  ),
  expat: { subdir: "expat" },
  lz4: { subdir: "build/cmake" },
  // Its tests connect to addresses on the internet.
  libuv1: { settings: ["BUILD_TESTING=OFF"] },
};
