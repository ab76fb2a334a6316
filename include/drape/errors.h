// What the library throws. Every message is one line that names the cause.
#pragma once

#include <stdexcept>

#include "drape/export.h"

namespace DRAPE_PUBLIC drape {

/// The base of all of Drape's exceptions.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An option has a value that no cloud could make valid.
class OptionError : public Error {
 public:
  using Error::Error;
};

/// A file cannot be read or written, or does not hold what its format requires.
class FileError : public Error {
 public:
  using Error::Error;
};

/// These points give no surface with these options.
class ReconstructionError : public Error {
 public:
  using Error::Error;
};

/// The job would not fit `max_memory` in one piece. <drape/tiles.h> runs it in tiles.
class OverBudget : public Error {
 public:
  OverBudget() : Error("the cloud is too large to reconstruct in one piece within the memory allowed") {}
};

/// A strict job has written all its outputs, and the verdict on one is doubtful.
class Doubtful : public Error {
 public:
  using Error::Error;
};

/// The progress callback asked to stop.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

}  // namespace drape
