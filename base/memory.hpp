#pragma once

#include <cstddef>

namespace gcfix {

/// Has the system back a large block with memory at once, in huge pages where it can. Touching the pages
/// one by one costs up to thirty times as much in a virtual machine. Small blocks are left as they are.
void make_resident(const void* block, std::size_t bytes);

/// For a vector or string that is about to be filled with `count` items. `spare` more cost nothing until
/// they are used.
template <class Container>
void reserve_resident(Container& items, std::size_t count, std::size_t spare = 0) {
  items.reserve(count + spare);
  make_resident(items.data(), count * sizeof(typename Container::value_type));
}

template <class Container>
void resize_resident(Container& items, std::size_t count) {
  reserve_resident(items, count);
  items.resize(count);
}

}  // namespace gcfix
