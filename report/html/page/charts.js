// Charts along the program. They zoom together.
"use strict";

const BEFORE = {color: "#9099a4", strokeWidth: 1};
const AFTER = {color: "#1663c7", strokeWidth: 1};
const LIMIT = {color: "#d61f1f", strokeWidth: 1.5, strokePattern: [6, 4]};

function chartSeries() {
  const pair = name => [
    {label: "before", style: BEFORE, at: point => points[`${name}Before`][point]},
    {label: "after", style: AFTER, at: point => points[`${name}After`][point]},
  ];
  const limit = (label, at) => ({label, style: LIMIT, at});
  const feedLimit = point => passOf(point).feedLimit && passOf(point).feedLimit / LENGTH.millimetres;
  return [
    {title: "Error at the cutter, µm", lines: [...pair("error"), limit("upper", () => data.tolerance / 2),
                                 limit("lower", () => -data.tolerance / 2)]},
    {title: `Feed, ${FEED_UNIT}`, lines: [...pair("feed"), limit("limit", feedLimit)]},
    {title: "Peak force, N", lines: [...pair("force"), limit("limit", point => passOf(point).forceLimit)]},
    {title: "Power, W", lines: [...pair("power"), limit("limit", point => passOf(point).powerLimit)]},
  ];
}

class Charts {
  constructor(holder, onPick) {
    this.holder = holder;
    this.onPick = onPick;
    this.graphs = [];
  }

  show(shown) {
    for (const graph of this.graphs) graph.destroy();
    this.holder.replaceChildren();
    this.shown = shown;
    this.graphs = [];
    for (const {title, lines} of chartSeries()) {
      const present = lines.filter(line => shown.some(point => line.at(point) !== null));
      if (present.some(line => line.style !== LIMIT)) this.graphs.push(this.addGraph(title, present));
    }
  }

  addGraph(title, lines) {
    const shown = this.shown;
    // A limit far above the curves would flatten them, so it is named in the title instead.
    const highest = some => some.reduce(
      (most, line) => shown.reduce((top, point) => Math.max(top, Math.abs(line.at(point))), most), 0);
    const peak = highest(lines.filter(line => line.style !== LIMIT));
    const limit = highest(lines.filter(line => line.label === "limit"));
    const limitIsFar = peak > 0 && limit > 3 * peak;
    if (limitIsFar) title += ` (the limit of ${formatted(limit)} is off the chart)`;
    const legend = element("span", "legend"), plot = element("div", "plot");
    this.holder.append(element("figure", "chart", element("figcaption", "", element("b", "", title), legend), plot));
    const top = limitIsFar ? 1.05 * peak : Infinity;
    // A gap is NaN: over null, dygraphs would search beyond the zoom for a value.
    const onChart = value => value === null || value > top ? NaN : value;
    const rows = shown.map(point => [points.distance[point] / 1000, ...lines.map(line => onChart(line.at(point)))]);
    return new Dygraph(plot, rows, {
      labels: ["distance", ...lines.map(line => line.label)],
      series: Object.fromEntries(lines.map(line => [line.label, line.style])),
      labelsDiv: legend,
      legend: "always",
      includeZero: true,
      valueRange: limitIsFar ? [0, top] : null,
      yRangePad: 6,
      gridLineColor: "#e3e7eb",
      axisLineColor: "#8b95a1",
      axisLabelFontSize: 12,
      axes: {
        x: {axisLabelFormatter: metres => `${+metres.toFixed(4)} m`, pixelsPerLabel: 90,
            valueFormatter: (metres, options, name, graph, row) => `line ${points.line[shown[row]]}`},
        y: {valueFormatter: formatted, pixelsPerLabel: 24},
      },
      clickCallback: (event, metres, near) => { if (near.length > 0) this.onPick(shown[near[0].idx]); },
      drawCallback: (graph, isFirst) => { if (!isFirst) this.follow(graph); },
    });
  }

  follow(leader) {
    if (this.following) return;
    this.following = true;
    const dateWindow = leader.isZoomed("x") ? leader.xAxisRange() : null;
    for (const graph of this.graphs) {
      if (graph !== leader) graph.updateOptions({dateWindow});
    }
    this.following = false;
  }

  select(point) {
    const row = this.shown.indexOf(point);
    for (const graph of this.graphs) graph.setSelection(row < 0 ? false : row);
  }
}
