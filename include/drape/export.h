// What the shared library exports. It is compiled with hidden visibility, so a name is private unless it is marked.
#pragma once

/// On the namespace of a public header: exports what that block declares, with its classes' type information.
#define DRAPE_PUBLIC [[gnu::visibility("default")]]

/// On an opaque type or a private function within such a block: keeps it inside the library.
#define DRAPE_PRIVATE [[gnu::visibility("hidden")]]
