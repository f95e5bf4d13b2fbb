#pragma once

#include <string>
#include <vector>

namespace gcfix::test {

struct CorpusProgram {
  std::string name;  ///< Such as `fanuc/hand_g83_peck.nc`.
  std::string path;
  bool rs274_reads = false;
};

/// The milling programs of the corpus; needs `has_shared()`.
std::vector<CorpusProgram> corpus_programs();

}  // namespace gcfix::test
