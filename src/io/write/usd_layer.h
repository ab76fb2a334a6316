// What the USD writers share: the head of a layer, paths within it, and its binary forms.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "drape/io.h"
#include "io/output_file.h"

namespace drape::io {

/// The one prim at the top of each layer.
inline constexpr std::string_view kUsdRoot = "drape";

/// The layer's metadata. It has the times from `options.frame` to `last_frame`, if there is a frame.
std::string usd_head(const SaveOptions& options, UpAxis up, std::optional<int> last_frame);

/// `target` as an asset path in `layer`: relative, so that the two can move together. Throws `FileError` if it is not
/// plain text.
std::string usd_asset(const std::filesystem::path& target, const std::filesystem::path& layer);

/// Throws `FileError` if `path` names a binary form whose program, from OpenUSD, is not on the PATH.
void require_usd_program(const std::filesystem::path& path);

/// Fills `file` with the layer that `write_text` gives, in the form that the file's name calls for.
void write_usd_layer(OutputFile& file, const std::function<void(OutputFile&)>& write_text);

/// The bytes of the file `stage`, which plays the files of frames as value clips. The one that is the `model` has the
/// prims and attributes of them all.
std::string usd_clips(const std::map<int, std::filesystem::path>& clips, const std::filesystem::path& model,
                      SaveOptions options, const std::filesystem::path& stage);

}  // namespace drape::io
