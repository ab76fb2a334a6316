# Tests of src/cloud.
