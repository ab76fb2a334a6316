# Tests of src/start.
