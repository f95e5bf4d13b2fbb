// What only Windows does.
#include <doctest/doctest.h>
#include <windows.h>

#include <thread>

#include "base/check_outputs.hpp"
#include "base/files.hpp"
#include "base/os/windows.hpp"
#include "tests/base/own_folder.hpp"

namespace gcfix::test {
namespace {

HANDLE held_open(const std::string& file) {
  const HANDLE handle =
      CreateFileW(os::wide(file).c_str(), GENERIC_READ, FILE_SHARE_READ, nullptr, OPEN_EXISTING, 0, nullptr);
  REQUIRE(handle != INVALID_HANDLE_VALUE);
  return handle;
}

TEST_CASE("drives, shares and backslashes are understood") {
  CHECK(os::beside(R"(C:\die\job.toml)", "part.step") == R"(C:\die\part.step)");
  CHECK(os::beside("die/job.toml", R"(D:\part.step)") == R"(D:\part.step)");
  CHECK(os::is_absolute(R"(\\server\dies\part.step)"));
  CHECK(os::absolute("//server/dies/old/../part.step") == R"(\\server\dies\part.step)");
  CHECK(os::path_for_library(R"(\\server\dies/part.igs)") == R"(\\?\UNC\server\dies\part.igs)");
  CHECK(os::kind_of("NUL") == os::FileKind::device_or_pipe);
  CHECK(os::kind_of(os::user_data_folder()) == os::FileKind::folder);
}

TEST_CASE_FIXTURE(OwnFolder, "names that differ only in case are one file, even before it is made") {
  CHECK(same_file(path + "новая/чистовая.nc", path + R"(НОВАЯ\ЧИСТОВАЯ.NC)"));
  write_file(path + "in.nc", "");
  CHECK_THROWS_WITH(check_outputs({path + "IN.NC"}, {path + "in.nc"}),
                    doctest::Contains("replace the input"));
}

TEST_CASE_FIXTURE(OwnFolder, "a path may be longer than 260 characters") {
  const std::string folder = path + std::string(200, 'd') + '/' + std::string(200, 'e'),
                    file = folder + "/out.nc";
  os::make_folder(folder);
  write_file(file, "old");
  check_outputs({file}, {});
  write_file(file, "new");
  CHECK(read_file(file, "program") == "new");
  CHECK(os::names_in(folder) == std::vector<std::string>{"out.nc"});
  CHECK(same_file(file, folder + "/./out.nc"));
  os::remove_file(file);
  CHECK(!os::exists(file));
}

TEST_CASE_FIXTURE(OwnFolder, "a file that an editor holds open is read, but not replaced") {
  const std::string file = path + "out.nc";
  write_file(file, "old");
  const HANDLE editor = held_open(file);
  const doctest::Contains held("out.nc: the file is open in another program");
  CHECK_THROWS_WITH(check_outputs({file}, {}), held);
  CHECK_THROWS_WITH(write_file(file, "new"), held);
  CHECK(read_file(file, "program") == "old");
  CloseHandle(editor);
  CHECK(files() == 1);
}

TEST_CASE_FIXTURE(OwnFolder, "a file that a virus scanner holds for a moment is replaced") {
  const std::string file = path + "out.nc";
  write_file(file, "old");
  const std::jthread scanner([handle = held_open(file)] {
    Sleep(200);
    CloseHandle(handle);
  });
  write_file(file, "new");
  CHECK(read_file(file, "program") == "new");
}

}  // namespace
}  // namespace gcfix::test
