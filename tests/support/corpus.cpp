#include "tests/support/corpus.hpp"

#include <sstream>

#include "base/files.hpp"
#include "base/text.hpp"
#include "tests/support/paths.hpp"

namespace gcfix::test {

std::vector<CorpusProgram> corpus_programs() {
  std::istringstream manifest(read_file(shared_path("corpus/MANIFEST.tsv"), "manifest"));
  std::vector<CorpusProgram> programs;
  for (std::string row; std::getline(manifest, row);) {
    const std::string name = row.substr(0, row.find('\t'));
    const std::string_view verdict = trimmed(std::string_view(row).substr(row.rfind('\t') + 1));
    if ((verdict != "yes" && verdict != "no") || name.starts_with("lathe")) continue;
    programs.push_back({name, shared_path("corpus/" + name), verdict == "yes"});
  }
  return programs;
}

}  // namespace gcfix::test
