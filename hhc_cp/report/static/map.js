// The routes, drawn in kilometres or, without coordinates, in minutes.

const xy = (places) => ({ x: places.map((place) => place?.x ?? null), y: places.map((place) => place?.y ?? null) });

function routeTraces(point, nurse, { alone, crowded }) {
  const day = dayOf(point, nurse);
  const trips = day.trips.map((trip) => trip.map((place) => run.places[place]));
  const calls = callsOf(day);
  const color = nurseColour(nurse);
  const line = (legs, style) => ({ ...xy(legs.flatMap((leg) => [...leg, null])), mode: "lines", hoverinfo: "skip", ...style });
  const stopsAt = (place) => calls.flatMap((call, idx) => (call.visit.place === place ? [idx + 1] : []));
  const hover = (call) => `${describe(call.visit)}<br>${plain(run.nurses[nurse].id)}, ${clock(call.start)}`;
  return [
    // The ways out and home all meet at the base, and would hide the rest if drawn as boldly.
    line(trips.flatMap((trip) => [trip.slice(0, 2), trip.slice(-2)]), { line: { color, width: 1, dash: "dot" }, opacity: crowded ? 0.25 : 0.7 }),
    line(trips.map((trip) => trip.slice(1, -1)), { line: { color, width: crowded ? 1.2 : 2 }, opacity: 0.8 }),
    {
      ...xy(calls.map((call) => run.places[call.visit.place])),
      mode: alone ? "markers+text" : "markers",
      marker: { color, size: alone ? 11 : crowded ? 5 : 8, line: { color: "white", width: crowded ? 0.5 : 1 } },
      text: calls.map((call) => stopsAt(call.visit.place).join(", ")),
      textposition: "top center",
      textfont: { color: colour("ink"), weight: 600 },
      hovertext: calls.map((call) => stopsAt(call.visit.place).map((stop) => hover(calls[stop - 1])).join("<br>")),
      hoverinfo: "text",
    },
  ].map((trace) => ({ ...trace, showlegend: false }));
}

function landmarkTraces(point, nurses) {
  const served = new Set(run.nurses.flatMap((_, nurse) => callsOf(dayOf(point, nurse)).map((call) => call.visit)));
  const unserved = run.visits.filter((visit) => !served.has(visit));
  const ends = nurses.flatMap((nurse) => dayOf(point, nurse).trips.flatMap((trip) => [trip[0], trip.at(-1)]));
  const bases = [...new Set(ends)].map((place) => run.places[place]);
  return [
    { name: "Start or end", ...xy(bases), hovertext: bases.map((base) => plain(base.id)), marker: { symbol: "square", size: bases.length > 10 ? 6 : 10, color: colour("ink") } },
    { name: "Not served", ...xy(unserved.map((visit) => run.places[visit.place])), hovertext: unserved.map((visit) => `${describe(visit)}<br>Not served`), marker: { symbol: "x", size: 10, color: colour("late") } },
  ].map((trace) => ({ ...trace, mode: "markers", hoverinfo: "text" }));
}

function drawMap(point, nurses, alone) {
  const style = { alone, crowded: nurses.length > 15 };
  const everywhere = { ...xy(run.places), mode: "markers", marker: { size: 4, color: "#cdd6da" }, hoverinfo: "skip", showlegend: false };
  const routes = nurses.flatMap((nurse) => routeTraces(point, nurse, style));
  const scale = { fixedrange: false, showticklabels: run.geographic, showgrid: run.geographic, ticksuffix: " km", tickfont: { size: 10 }, nticks: 6 };
  return draw(
    "map",
    [...(alone ? [] : [everywhere]), ...routes, ...landmarkTraces(point, nurses)],
    {
      height: Math.min(byId("map").clientWidth, 500),
      margin: { l: 6, r: 6, t: 30, b: 6 },
      showlegend: true,
      legend: legendAbove,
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
