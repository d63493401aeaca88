tactus_library(encoder
  bit_chain.cc
  cell_signals.cc
  encoder.cc
  epdcch_encoder.cc
  pbch_encoder.cc
  pdcch_encoder.cc
  phich_encoder.cc
  quadruplet_mapper.cc)
target_link_libraries(tactus_encoder PUBLIC tactus_lte PRIVATE hwy::hwy)
tactus_highway_sources(bit_chain.cc quadruplet_mapper.cc)
tactus_optimise_hard(tactus_encoder)
