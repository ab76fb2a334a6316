#include "drape/drape.h"

namespace drape {

std::string_view version() { return DRAPE_VERSION; }

}  // namespace drape
