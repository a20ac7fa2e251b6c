// PySAM holds SolarPILOT's engine, but has no input for its sun. Preloaded, this sets the engine's own variables
// from the environment, just after they have been given their defaults.
#define _GLIBCXX_USE_CXX11_ABI 0  // as in PySAM's wheels
#include <cstdlib>
#include <dlfcn.h>
#include <string>
#include <unordered_map>

class spbase;
using Variables = std::unordered_map<std::string, spbase *>;

struct var_ambient {
  void addptrs(Variables &variables);
};

template <class Function> static Function *of_engine(const char *symbol) {
  return reinterpret_cast<Function *>(dlsym(dlopen("libssc.so", RTLD_LAZY | RTLD_NOLOAD), symbol));
}

static void set(Variables &variables, const std::string &name, const std::string &type) {
  const auto setter = of_engine<bool(spbase *, const char *)>(("_ZN5spvarI" + type + "E15set_from_stringEPKc").c_str());
  if (const char *value = std::getenv(name.c_str()))
    if (!setter(variables.at("ambient.0." + name), value)) std::abort();
}

void var_ambient::addptrs(Variables &variables) {
  Dl_info own;
  dladdr(reinterpret_cast<void *>(&var_ambient::addptrs), &own);
  of_engine<void(var_ambient *, Variables &)>(own.dli_sname)(this, variables);
  set(variables, "sun_type", "Ss");
  set(variables, "user_sun", "8matrix_tIdE");
}
