#pragma once

#include <string>

namespace gcfix::post {

struct Result;

/// One HTML file of under 10 MB that needs no network.
std::string render_report(const Result& result);

}  // namespace gcfix::post
