#include "base/plain_text.hpp"

#include <doctest/doctest.h>

#include "tests/support/scratch.hpp"

using namespace gcfix;

TEST_CASE("a legacy code page is recognised") {
  const test::Scratch folder;
  const auto read_back = [&](const std::string& text, const std::string& page) {
    folder.write("utf8", text);
    REQUIRE(folder.shell("iconv -f UTF-8 -t " + page + " utf8 >legacy").status == 0);
    return load_plain_text(folder.write("legacy", folder.read("legacy")), "case").text;
  };
  const std::pair<std::string, std::vector<std::string>> names[] = {
      {"cp1252", {"Bohrer Ø8,5 für Tür", "Ø8", "Foret à queue", "error (µm)", "118°", "Größe", "ação"}},
      {"cp1251", {"Сверло спиральное", "СВЕРЛО", "12Х18Н9Т", "сверло №3", "Р6М5", "Мощность, кВт"}},
      {"cp932", {"超硬ドリル", "ソリッド", "表面", "ドリル φ8", "ﾄﾞﾘﾙ 8", "下穴用"}},
      {"gbk", {"硬质合金钻头", "麻花钻", "钻头 Φ8", "高速钢直柄"}},
      {"cp949", {"초경 드릴", "드릴", "트위스트 드릴 8"}}};
  for (const auto& [page, texts] : names) {
    for (const std::string& text : texts) {
      const std::string line = "name = \"" + text + "\"\n";
      CHECK(read_back(line, page) == line);
    }
  }
  const std::string polish = "# coding: cp1250\nname = \"Wiertło kręte\"";
  CHECK(read_back(polish, "cp1250") == polish);
}

TEST_CASE("UTF-8 lines stay beside a legacy one, and an unknown code page is refused") {
  const test::Scratch folder;
  const PlainText mixed = load_plain_text(folder.write("a", "für\nT\xFCr Größe"), "case");
  CHECK(mixed.text == "für\nTür Größe");
  CHECK(mixed.guessed_page == "cp1252");
  CHECK_THROWS_WITH(load_plain_text(folder.write("a", "# coding: morse\n\xFC"), "case"),
                    doctest::Contains(":2: cannot read this line as morse"));
}
