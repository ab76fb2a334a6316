# Tests of src/linear.
