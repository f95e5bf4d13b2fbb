#include "base/text.hpp"

#include <doctest/doctest.h>

#include "base/error.hpp"
#include "base/files.hpp"
#include "tests/support/scratch.hpp"

using namespace gcfix;
using namespace std::string_literals;

TEST_CASE("every encoding decodes to the same text and back to its own bytes") {
  for (const std::string& bytes : {"G1 X5"s, "\xEF\xBB\xBFG1 X5"s, "\xFF\xFEG\0001\0 \0X\0005\0"s,
                                   "\xFE\xFF\0G\0001\0 \0X\0005"s, "G\0001\0 \0X\0005\0"s}) {
    const DecodedText decoded = decode_text(bytes, "a.nc");
    CHECK(decoded.text == "G1 X5");
    CHECK(encode_text(decoded.text, decoded.encoding) == bytes);
  }
  CHECK_THROWS_AS(decode_text("\xFF\xFEG\0001"s, "a.nc"), Refusal);
}

TEST_CASE("plain text has LF line ends, no padding and valid UTF-8") {
  const test::Scratch folder;
  CHECK(read_plain_text(folder.write("a", "1\r\n2\r3\xB0\n\x1A\0"s), "table") == "1\n2\n3\xC2\xB0\n");
}

TEST_CASE("a file that cannot be read or written is refused by name") {
  const test::Scratch folder;
#ifdef _WIN32  // The reason is in the system's words; these are Wine's.
  const char* missing = "no.nc: cannot read the program: File not found; check the path";
#else
  const char* missing = "no.nc: cannot read the program: No such file or directory; check the path";
#endif
  CHECK_THROWS_WITH(read_file("no.nc", "program"), missing);
  CHECK_THROWS_AS(read_file(folder.path(""), "program"), Refusal);
  CHECK_THROWS_AS(read_file(folder.write("big", "12345"), "program", 4), Refusal);
  CHECK_THROWS_AS(write_file(folder.path("no/out.nc"), "x"), Refusal);
}
