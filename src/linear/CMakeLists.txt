target_sources(drape PRIVATE
  conjugate_gradients.cpp
  vector_ops.cpp)
