// The routes, drawn in kilometres or, without coordinates, in minutes.

const xy = (places) => ({ x: places.map((place) => place?.x ?? null), y: places.map((place) => place?.y ?? null) });

/** One stop for each place of a nurse's day, with the calls made there. */
function stopsOf(point, nurse) {
  const stops = new Map();
  callsOf(dayOf(point, nurse)).forEach(({ visit, start }, idx) => {
    if (!stops.has(visit.place)) stops.set(visit.place, { ...run.places[visit.place], symbol: SYMBOLS[run.nurses[nurse].mode], numbers: [], hovers: [] });
    stops.get(visit.place).numbers.push(idx + 1);
    stops.get(visit.place).hovers.push(`${describe(visit)}<br>${plain(withMode(nurse))}, ${clock(start)}`);
  });
  return [...stops.values()];
}

const SYMBOLS = { car: "circle", bike: "diamond", foot: "triangle-up" };

/** A road is stored as steps in metres. */
function bendsOf(road) {
  const bends = [];
  for (let idx = 0, x = 0, y = 0; idx < road.length; idx += 2) bends.push({ x: (x += road[idx] / 1000), y: (y += road[idx + 1] / 1000) });
  return bends;
}

/** The legs of each of a day's routes: from door to door, by the road between if it is known. */
const legsOf = (day) =>
  day.routes.map((route, shift) =>
    route.slice(1).map((goal, leg) => [run.places[route[leg]], ...bendsOf(run.roads[day.roads[shift]?.[leg]] ?? []), run.places[goal]]),
  );

/** Nurses of one colour share their traces, since Plotly slows with the number of traces. */
function routeTraces(point, nurses, color, { alone, crowded }) {
  const routes = nurses.flatMap((nurse) => legsOf(dayOf(point, nurse)));
  const stops = nurses.flatMap((nurse) => stopsOf(point, nurse));
  const line = (legs, style) => ({ ...xy(legs.flatMap((leg) => [...leg, null])), mode: "lines", hoverinfo: "skip", ...style });
  return [
    // The ways out and home all meet at the base, and would hide the rest if drawn as boldly.
    line(routes.flatMap((legs) => [legs[0], legs.at(-1)]), { line: { color, width: 1, dash: "dot" }, opacity: crowded ? 0.25 : 0.7 }),
    line(routes.map((legs) => legs.slice(1, -1).flatMap((leg, idx) => leg.slice(idx ? 1 : 0))), { line: { color, width: crowded ? 1.2 : 2 }, opacity: 0.8 }),
    {
      ...xy(stops),
      mode: alone ? "markers+text" : "markers",
      marker: { color, symbol: stops.map((stop) => stop.symbol), size: alone ? 11 : crowded ? 5 : 8, line: { color: "white", width: crowded ? 0.5 : 1 } },
      text: stops.map((stop) => stop.numbers.join(", ")),
      textposition: "top center",
      textfont: { color: colour("ink"), weight: 600 },
      hovertext: stops.map((stop) => stop.hovers.join("<br>")),
      hoverinfo: "text",
    },
  ].map((trace) => ({ ...trace, showlegend: false }));
}

function landmarkTraces(point, nurses) {
  const served = new Set(run.nurses.flatMap((_, nurse) => callsOf(dayOf(point, nurse)).map((call) => call.visit)));
  const unserved = run.visits.filter((visit) => !served.has(visit));
  const ends = nurses.flatMap((nurse) => dayOf(point, nurse).routes.flatMap((route) => [route[0], route.at(-1)]));
  const bases = [...new Set(ends)].filter((place) => place !== null).map((place) => run.places[place]);
  return [
    { name: "Start or end", ...xy(bases), hovertext: bases.map((base) => plain(base.id)), marker: { symbol: "square", size: bases.length > 10 ? 6 : 10, color: colour("ink") } },
    { name: "Not served", ...xy(unserved.map((visit) => run.places[visit.place])), hovertext: unserved.map((visit) => `${describe(visit)}<br>Not served`), marker: { symbol: "x", size: 10, color: colour("late") } },
  ].map((trace) => ({ ...trace, mode: "markers", hoverinfo: "text" }));
}

/** Entries for the legend alone. */
function modeTraces(nurses) {
  const shown = nurses.map((nurse) => run.nurses[nurse]).filter((nurse) => nurse.travels);
  return Object.entries(SYMBOLS)
    .filter(([mode]) => shown.some((nurse) => nurse.mode === mode))
    .map(([mode, symbol]) => ({ name: { car: "By car", bike: "By bike", foot: "On foot" }[mode], x: [null], y: [null], mode: "markers", marker: { symbol, size: 9, color: colour("soft") } }));
}

function drawMap(point, nurses, alone) {
  const style = { alone, crowded: nurses.length > 15 };
  const everywhere = { ...xy(run.places), mode: "markers", marker: { size: 4, color: "#cdd6da" }, hoverinfo: "skip", showlegend: false };
  const routes = [...new Set(nurses.map(nurseColour))].flatMap((color) =>
    routeTraces(point, nurses.filter((nurse) => nurseColour(nurse) === color), color, style),
  );
  const scale = { fixedrange: false, showticklabels: run.geographic, showgrid: run.geographic, ticksuffix: " km", tickfont: { size: 10 }, nticks: 6 };
  return draw(
    "map",
    [...(alone ? [] : [everywhere]), ...routes, ...landmarkTraces(point, nurses), ...modeTraces(nurses)],
    {
      height: Math.min(byId("map").clientWidth, 500),
      margin: { l: 6, r: 6, t: 30, b: 6 },
      showlegend: true,
      legend: { ...legendAbove, y: 0, yanchor: "bottom" }, // Above, it would run under the zoom buttons.
      // The zoom survives a change of point, but not of nurses.
      uirevision: nurses.join(),
      dragmode: matchMedia("(pointer: fine)").matches ? "pan" : false,
      modebar: { bgcolor: "white", color: colour("soft"), activecolor: colour("care") },
      xaxis: axis(scale),
      yaxis: axis({ ...scale, scaleanchor: "x" }),
    },
    { displayModeBar: true, displaylogo: false, modeBarButtons: [["zoomIn2d", "zoomOut2d", "autoScale2d"]] },
  );
}
