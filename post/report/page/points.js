// The points of the path, and what can be shown about them.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);

// Columns arrive as whole multiples of a step; null means that the point has no such value.
const points = Object.fromEntries(Object.entries(data.columns).map(
  ([name, {step, values}]) => [name, values.map(value => value === null ? null : value * step)]));
const pointCount = points.x.length;
const passOf = point => data.passes[points.pass[point]];

const SIGNED_COLOURS = ["#6b1c99", "#2673e6", "#33ad6b", "#f5b81a", "#d61f1f"];
const RISING_COLOURS = ["#3b2f8f", "#2673e6", "#22b0a4", "#f5b81a", "#d61f1f"];

// Both errors share one scale, so that switching between them shows what changed.
const QUANTITIES = {
  errorBefore: {unit: "µm", signed: true, scaledWith: ["errorBefore", "errorAfter"]},
  errorAfter: {unit: "µm", signed: true, scaledWith: ["errorBefore", "errorAfter"]},
  feedAfter: {unit: "mm/min", signed: false, scaledWith: ["feedAfter"]},
  forceAfter: {unit: "N", signed: false, scaledWith: ["forceAfter"]},
};

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function formatted(value) {
  return value.toFixed(Math.abs(value) < 100 ? 1 : 0);
}

// `shown` lists the points that the scale has to cover.
function colourScale(name, shown) {
  const {unit, signed, scaledWith} = QUANTITIES[name];
  let low = Infinity, high = -Infinity;
  for (const column of scaledWith) {
    for (const point of shown) {
      const value = points[column][point];
      if (value === null) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  if (signed) {
    high = Math.max(high, -low, data.tolerance / 2);
    low = -high;
  } else if (!(low < high)) {
    [low, high] = [0, Math.max(2 * high, 1)];
  }
  const stops = signed ? SIGNED_COLOURS : RISING_COLOURS;
  const colours = stops.map(stop => new THREE.Color(stop));
  function colourOf(value) {
    const place = (value - low) / (high - low) * (stops.length - 1);
    const index = Math.min(Math.floor(place), stops.length - 2);
    return colours[index].clone().lerp(colours[index + 1], place - index);
  }
  return {low, high, unit, signed, stops, colourOf};
}
