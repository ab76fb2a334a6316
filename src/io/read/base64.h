// Base64 text, decoded as it is read.
#pragma once

#include "io/read/input_file.h"

namespace drape::io {

/// The bytes that the text ahead spells, up to the first character that is neither base64 nor white space. The text may
/// be several runs, each with its own padding.
InputFile decode_base64(InputFile text);

}  // namespace drape::io
