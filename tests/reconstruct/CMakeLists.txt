# Tests of drape::reconstruct as a whole.
