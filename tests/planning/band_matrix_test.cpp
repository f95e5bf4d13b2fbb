#include "planning/correction/band_matrix.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <random>

using gcfix::correction::BandMatrix;

TEST_CASE("a band matrix gives back the vector that made its right side") {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> any(-1, 1);
  for (const int width : {BandMatrix::narrow, BandMatrix::wide}) {
    for (const int size : {3, 15, 90}) {
      BandMatrix matrix(size, width);
      std::vector<double> x(size), side(size);
      for (double& value : x) value = any(random);
      for (int row = 0; row < size; ++row) {
        side[row] += (matrix.at(row, row) = 2 * width + 1) * x[row];
        for (int column = row + 1; column < size && column <= row + width; ++column) {
          const double value = matrix.at(row, column) = any(random);
          side[row] += value * x[column];
          side[column] += value * x[row];
        }
      }
      double product = 0;
      for (int i = 0; i < size; ++i) product += x[i] * side[i];
      CHECK(matrix.quadratic_form(x) == doctest::Approx(product));
      REQUIRE(matrix.solve(side));
      for (int i = 0; i < size; ++i) CHECK(std::abs(side[i] - x[i]) < 1e-12);
    }
  }
}

TEST_CASE("a band matrix that is not positive definite is not solved") {
  BandMatrix matrix(2, BandMatrix::narrow);
  matrix.at(0, 0) = matrix.at(1, 1) = 1;
  matrix.at(0, 1) = 2;
  std::vector<double> side{1, 1};
  CHECK(!matrix.solve(side));
}
