# Tests of src/band.
