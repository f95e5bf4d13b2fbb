#include "base/files.hpp"

#include <doctest/doctest.h>

#include "base/check_outputs.hpp"
#include "base/file_writer.hpp"
#include "base/os/os.hpp"
#include "tests/base/own_folder.hpp"

namespace gcfix::test {
namespace {

using doctest::Contains;
using namespace std::string_literals;

TEST_CASE_FIXTURE(OwnFolder, "bytes come back as they were written, under any name") {
  const std::string bytes = "a\r\nb\n\x1A\0\xFF"s, file = path + "чистовая 仕上げ.nc";
  check_outputs({file}, {});
  CHECK(files() == 0);
  write_file(file, bytes);
  CHECK(read_file(file, "program") == bytes);
  CHECK(os::names_in(path) == std::vector<std::string>{"чистовая 仕上げ.nc"});
  CHECK(first_bytes(file, 3) == "a\r\n");
  CHECK(first_bytes(file, 100) == bytes);
  CHECK(same_file(file, os::resolved(file)));
  CHECK_THROWS_WITH(read_file(file, "program", 3), Contains("larger than"));
}

TEST_CASE_FIXTURE(OwnFolder, "a file is replaced whole or not at all") {
  const std::string file = path + "out.nc";
  write_file(file, "old");
  FileWriter(file).write("never committed");
  CHECK(read_file(file, "program") == "old");
  write_file(file, "new");
  CHECK(read_file(file, "program") == "new");
  CHECK(files() == 1);
}

TEST_CASE_FIXTURE(OwnFolder, "what cannot be read or written is refused by name") {
  CHECK_THROWS_WITH(read_file(path + "none.nc", "program"), Contains("none.nc: cannot read the program"));
  CHECK_THROWS_WITH(check_outputs({path + "none/out.nc"}, {}), Contains("out.nc: cannot write"));
  CHECK_THROWS_WITH(write_file(path + "none/out.nc", ""), Contains("out.nc: cannot write"));
  CHECK_THROWS_WITH(check_outputs({path}, {}), Contains("this is a folder"));
  write_file(path + "in.nc", "");
  CHECK_THROWS_WITH(check_outputs({path + "./in.nc"}, {path + "in.nc"}), Contains("replace the input"));
  CHECK_THROWS_AS(os::load_from_module(path + "in.nc", "anything"), os::Error);
}

TEST_CASE_FIXTURE(OwnFolder, "folders are made and removed with all that lies between") {
  make_folder(path + "a/b/", "");
  write_file(path + "a/b/in.nc", "");
  CHECK_THROWS_WITH(make_folder(path + "a/b/in.nc/c", ""), Contains("c: cannot make the folder"));
  CHECK_THROWS_AS(os::names_in(path + "none"), os::Error);
  CHECK(same_file(path + "a/b/../new.nc", path + "a/new.nc"));
  CHECK(!same_file(path + "a/b/new.nc", path + "a/new.nc"));
  os::remove_folder(path + "a");
  CHECK(files() == 0);
}

TEST_CASE("a name in a file is relative to that file") {
  CHECK(os::beside("die/job.toml", "part.step") == "die/part.step");
  CHECK(os::beside("job.toml", "part.step") == "part.step");
  CHECK(os::beside("die/job.toml", os::executable_path()) == os::executable_path());
  CHECK(os::own_binary_path() == os::executable_path());
}

TEST_CASE("text is recoded exactly or not at all") {
  CHECK(os::recode("\xD1\xF2", "cp1251", "UTF-8") == "Ст");
  CHECK(os::recode("µ", "UTF-8", "UTF-16BE") == "\0\xB5"s);
  CHECK(os::recode("\xB5\0"s, "UTF-16LE", "latin1") == "\xB5");
  CHECK(!os::recode("Ст", "UTF-8", "latin1"));
  CHECK(!os::recode("\0\xD8"s, "UTF-16LE", "UTF-8"));
  CHECK(!os::recode("a", "morse", "UTF-8"));
}

}  // namespace
}  // namespace gcfix::test
