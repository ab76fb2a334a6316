# Tests of src/surface.
