// The schedule: a row for each nurse, or for each visit of one nurse.

const PAGE_HEIGHT = 760;
const BARS = {
  travel: { name: "Travel", width: 0.26 },
  wait: { name: "Waiting", width: 0.26 },
  break: { name: "Break", width: 0.6 },
  care: { name: "Care", width: 0.6 },
  team: { name: "Care with a colleague", width: 0.6 },
  late: { name: "Care, starting late", width: 0.6 },
};

function barKind(step) {
  if (step.kind !== "care") return step.kind;
  if (step.start > step.visit.latest) return "late";
  return step.visit.nurses > 1 ? "team" : "care";
}

function stepHover(step) {
  const when = `${clock(step.start)}–${clock(step.end)}, ${figure(step.end - step.start)} min`;
  const who = plain(run.nurses[step.nurse].id);
  if (step.kind !== "care") return `<b>${BARS[step.kind].name}</b><br>${who}, ${when}`;
  const { visit } = step;
  const late = step.start > visit.latest ? `<br><b>${figure(step.start - visit.latest, 3)} min late</b>` : "";
  const team = visit.nurses > 1 ? `<br>${visit.nurses} nurses together` : "";
  return `${describe(visit)}<br>${who}, ${when}<br>Start window ${visit.window}${team}${late}`;
}

function barTrace(name, spans, style) {
  return {
    type: "bar",
    orientation: "h",
    name,
    y: spans.map((span) => span.row),
    base: spans.map((span) => span.start),
    // A visit of no duration still has to be seen.
    x: spans.map((span) => Math.max(span.end - span.start, 1)),
    hoverinfo: "skip",
    ...style,
  };
}

function stepTrace(kind, steps, pixelsPerMinute) {
  const fits = (step) => (step.end - step.start) * pixelsPerMinute > 6 * step.visit.patient.length + 6;
  const marker = { color: colour(kind), line: { color: "white", width: BARS[kind].width > 0.5 ? 0.5 : 0 } };
  return barTrace(BARS[kind].name, steps, {
    width: BARS[kind].width,
    marker,
    text: steps.map((step) => (step.kind === "care" && fits(step) ? plain(step.visit.patient) : "")),
    textposition: "inside",
    insidetextanchor: "middle",
    textangle: 0,
    textfont: { color: "white", size: 10 },
    hovertext: steps.map(stepHover),
    hoverinfo: "text",
  });
}

const windowOf = (call) => ({ row: call.row, start: call.visit.earliest, end: call.visit.latest });

/** Windows overlap, so under a nurse's row they take turns at three thin lanes. */
function teamRows(point, nurses) {
  const steps = nurses.flatMap((nurse, row) => stepsOf(dayOf(point, nurse)).map((step) => ({ ...step, nurse, row })));
  const windows = steps.filter((step) => step.kind === "care").map(windowOf);
  windows.forEach((span, turn) => (span.row += 0.36 + 0.08 * (turn % 3)));
  const shifts = nurses.flatMap((nurse, row) =>
    run.nurses[nurse].shifts.filter(([, end]) => end !== null).map(([start, end]) => ({ row, start, end })),
  );
  return { labels: nurses.map((nurse) => run.nurses[nurse].id), steps, windows, windowWidth: 0.05, shifts };
}

function visitRows(point, nurse) {
  const calls = callsOf(dayOf(point, nurse));
  let made = 0;
  const steps = stepsOf(dayOf(point, nurse)).map((step) => {
    const row = step.visit ? made : Math.max(0, made - 1);
    if (step.kind === "care") made += 1;
    return { ...step, nurse, row };
  });
  const windows = steps.filter((step) => step.kind === "care").map(windowOf);
  return { labels: calls.map((call, row) => `${row + 1}. ${call.visit.patient}`), steps, windows, windowWidth: 0.86, shifts: [] };
}

function timeAxis(width) {
  const { first, labels } = run.clock;
  const minutes = labels.map((_, idx) => first + idx);
  const onThe = labels.length > 180 ? /^\d\d:00/ : /^\d\d:(00|15|30|45)/;
  const marks = minutes.filter((minute) => onThe.test(clock(minute)));
  const room = 9 * Math.max(5, ...marks.map((minute) => clock(minute).length));
  const every = Math.ceil((marks.length * room) / width);
  const tickvals = marks.filter((_, idx) => idx % every === 0);
  return axis({ range: [first, minutes.at(-1)], tickvals, ticktext: tickvals.map(clock), tickangle: 0, side: "top", showgrid: true });
}

/** Plotly's own legend does not wrap on a phone. */
function drawLegend(traces) {
  const keys = traces.map((trace) => {
    const key = element("li", trace.name);
    key.style.setProperty("--swatch", trace.marker.color);
    return key;
  });
  byId("timeline-legend").replaceChildren(...keys.reverse());
}

function drawTimeline(point, nurses, alone) {
  const { labels, steps, windows, windowWidth, shifts } = alone ? visitRows(point, nurses[0]) : teamRows(point, nurses);
  const width = byId("timeline").clientWidth;
  const narrow = width < 600;
  const plotWidth = width - (narrow ? 90 : 130);
  const traces = [
    barTrace("Shift", shifts, { width: 0.6, marker: { color: colour("shift") } }),
    barTrace("Start window", windows, { width: windowWidth, marker: { color: colour(alone ? "window-band" : "window") } }),
    ...Object.keys(BARS).map((kind) => stepTrace(kind, steps.filter((step) => barKind(step) === kind), plotWidth / run.clock.labels.length)),
  ].filter((trace) => trace.x.length);
  const rows = Math.max(labels.length, 1);
  const onPaper = document.body.classList.contains("on-paper");
  const rowHeight = Math.min(rows > 20 ? 24 : 38, onPaper ? PAGE_HEIGHT / rows : Infinity);
  drawLegend(traces);
  const time = timeAxis(plotWidth);
  const timeBelow = rows > 15 ? [{ x: [], y: [], xaxis: "x2" }] : [];
  return draw("timeline", [...traces, ...timeBelow], {
    height: 56 + rows * rowHeight,
    margin: { l: 10, r: 16, t: 28, b: 28 },
    barmode: "overlay",
    showlegend: false,
    xaxis: time,
    xaxis2: { ...time, overlaying: "x", side: "bottom", showgrid: false },
    yaxis: axis({
      range: [rows - 0.4, -0.5],
      tickvals: labels.map((_, row) => row),
      ticktext: labels.map((label) => plain(shortened(label, narrow ? 13 : 26))),
      tickfont: { color: colour("ink"), size: Math.min(narrow ? 10 : 12, rowHeight - 1) },
      ticklabelstandoff: 6,
      showgrid: false,
    }),
  });
}
