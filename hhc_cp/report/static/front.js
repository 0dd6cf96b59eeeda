// The front: cost against downgrading, with what is proven about each.

function pointTrace(name, points, marker, extra = {}) {
  return {
    name,
    mode: "markers",
    x: points.map((point) => point.downgrading),
    y: points.map((point) => point.cost),
    marker,
    hoverinfo: "skip",
    ...extra,
  };
}

function boundTraces() {
  const open = run.points.filter((point) => point.bound !== null && !point.proven);
  if (!open.length) return [];
  const line = { color: colour("faint"), width: 1.5, dash: "dot" };
  const marker = { color: colour("faint"), size: 5 };
  const y = open.map((point) => point.bound);
  // Bounds far below the front would flatten it, so those wait in the legend.
  const cheapest = run.points[0].cost;
  const visible = cheapest - Math.min(...y) <= 3 * (run.points.at(-1).cost - cheapest) || "legendonly";
  return [pointTrace("Lower bound", open, marker, { y, visible, mode: "lines+markers", line, legendrank: 2000 })];
}

function frontTraces(picked) {
  const chosen = run.points.filter((point) => point.number === run.chosen);
  const others = run.points.filter((point) => point.number !== run.chosen);
  const size = run.points.length > 25 ? 7 : 10;
  const edge = { color: colour("care"), width: 2 };
  const hovertext = run.points.map(
    (point) => `<b>Point ${point.number}</b><br>${figure(point.cost)} min, downgrading ${figure(point.downgrading, 2)}<br>${point.quality}`,
  );
  return [
    ...boundTraces(),
    pointTrace("Front", run.points, { opacity: 0 }, {
      mode: "lines+markers",
      line: { color: colour("care"), width: 2 },
      customdata: run.points.map((point) => point.number),
      hovertext,
      hoverinfo: "text",
      showlegend: false,
    }),
    pointTrace("Shown", [picked], { size: 30, color: "rgba(18,128,138,0.16)", line: { ...edge, width: 1 } }, { showlegend: false }),
    pointTrace("Proven best", others.filter((point) => point.proven), { size, color: colour("care"), line: edge }),
    pointTrace("Best found", others.filter((point) => !point.proven), { size, color: "white", line: edge }),
    pointTrace("Chosen", chosen, { symbol: "star", size: 18, color: colour("gold"), line: { color: colour("ink"), width: 1 } }, { legendrank: 1 }),
  ];
}

function drawFront(picked) {
  const floor = run.downgradingBound;
  const span = run.points[0].downgrading - floor || 1;
  const wall = { type: "line", x0: floor, x1: floor, yref: "paper", y0: 0, y1: 1, layer: "below", line: { color: colour("faint"), width: 1.5, dash: "dash" } };
  const label = { x: floor, yref: "paper", y: 0.5, xanchor: "right", textangle: -90, xshift: -12, showarrow: false, font: { size: 11 }, text: "no plan can lie left of this line" };
  const narrow = byId("front-chart").clientWidth < 500;
  return draw("front-chart", frontTraces(picked), {
    height: narrow ? 340 : 400,
    margin: { l: 10, r: 10, t: 36, b: 10 },
    hoverdistance: 60,
    showlegend: true,
    legend: legendAbove,
    shapes: floor > 0 ? [wall] : [],
    annotations: floor > 0 ? [label] : [],
    xaxis: axis({ title: { text: "Downgrading: points of skill unused", standoff: 10 }, range: [floor - span * (narrow ? 0.12 : 0.07), floor + span * 1.06] }),
    yaxis: axis({ title: { text: run.priced ? "Cost, minutes" : "Travel, minutes", standoff: 10 }, tickformat: ",~f" }),
  });
}
