// The two pickers hold the page's state; every view is drawn from them.

const NURSES_AT_ONCE = 80;
const pointPicker = byId("point");
const nursePicker = byId("nurse");

/** An option's value is a range of the roster, `from-to`, or one nurse's index. */
function fillNursePicker() {
  const count = run.nurses.length;
  for (let from = 0; from < count; from += NURSES_AT_ONCE) {
    const to = Math.min(from + NURSES_AT_ONCE, count);
    nursePicker.add(new Option(count > NURSES_AT_ONCE ? `Nurses ${from + 1} to ${to} of ${count}` : "All nurses", `${from}-${to}`));
  }
  run.nurses.forEach((_, idx) => nursePicker.add(new Option(withMode(idx), idx)));
}

function pickedNurses() {
  const [from, to] = nursePicker.value.split("-").map(Number);
  return { nurses: [...run.nurses.keys()].slice(from, to ?? from + 1), alone: to === undefined };
}

function scheduleHint(point, nurses, alone) {
  if (!alone) return `${nursePicker.selectedOptions[0].text}. The thin lines are the windows in which visits may start. Pick a nurse to see the day visit by visit.`;
  const day = dayOf(point, nurses[0]);
  return `${withMode(nurses[0])}: ${day.steps.length ? day.totals : "no visits in this plan"}.`;
}

const pickedPoint = () => run.points[pointPicker?.selectedIndex ?? 0];

/** A day with no downgrading has no trade-off, and its page has none of these parts. */
async function showTradeOff() {
  if (!byId("trade-off")) return;
  const point = pickedPoint();
  for (const facts of byId("point-facts").children) facts.hidden = facts.dataset.point !== pointPicker.value;
  byId("back-to-chosen").hidden = point.number === run.chosen;
  byId("cheaper").ariaDisabled = point === run.points[0];
  byId("leaner").ariaDisabled = point === run.points.at(-1);
  return drawFront(point);
}

function showPlan() {
  const point = pickedPoint();
  const { nurses, alone } = pickedNurses();
  const label = byId("trade-off") ? `point ${point.number}${point.number === run.chosen ? "" : ", not published"}` : "";
  for (const heading of document.querySelectorAll(".showing")) heading.textContent = label;
  byId("schedule-hint").textContent = scheduleHint(point, nurses, alone);
  if (byId("skill-grid")) drawGrid(point, alone ? nurses[0] : null, showNurse);
  drawTimeline(point, nurses, alone);
  drawMap(point, nurses, alone);
}

function show() {
  showPlan();
  return showTradeOff();
}

/** The slower views wait for a pause, so that walking along a long front stays brisk. */
let pendingPlan;
function showPoint(number) {
  pointPicker.value = number;
  showTradeOff();
  clearTimeout(pendingPlan);
  pendingPlan = setTimeout(showPlan, 120);
}

function showNurse(nurse) {
  nursePicker.value = nurse;
  showPlan();
  nursePicker.focus({ preventScroll: true });
  byId("schedule").scrollIntoView();
}

function step(by) {
  const next = run.points[pointPicker.selectedIndex + by];
  if (next) showPoint(next.number);
}

/** Prints these day sheets and nothing else. */
function printSheets(sheets) {
  sheets.forEach((sheet) => sheet.classList.add("to-print"));
  addEventListener("afterprint", () => sheets.forEach((sheet) => sheet.classList.remove("to-print")), { once: true });
  print();
}

function listenForPicks() {
  nursePicker.addEventListener("change", showPlan);
  if (!byId("trade-off")) return;
  pointPicker.addEventListener("change", () => showPoint(pointPicker.value));
  byId("cheaper").addEventListener("click", () => step(-1));
  byId("leaner").addEventListener("click", () => step(1));
  byId("back-to-chosen").addEventListener("click", () => showPoint(run.chosen));
  byId("front-chart").on("plotly_click", (click) => showPoint(click.points[0].customdata));
  byId("front-chart").addEventListener("keydown", (press) => {
    const by = { ArrowLeft: 1, ArrowUp: 1, ArrowRight: -1, ArrowDown: -1 }[press.key];
    if (!by) return;
    press.preventDefault();
    step(by);
  });
}

function listenForPrinting() {
  const sheets = [...document.querySelectorAll(".sheet")];
  byId("print-sheets").addEventListener("click", () => printSheets(sheets));
  for (const sheet of sheets) sheet.querySelector(".print-sheet").addEventListener("click", () => printSheets([sheet]));

  // Charts are drawn in pixels, so they are redrawn at the width of paper, and afterwards back.
  let closed = [];
  addEventListener("beforeprint", () => {
    closed = sheets.filter((sheet) => !sheet.open);
    closed.forEach((sheet) => (sheet.open = true));
    document.body.classList.add("on-paper");
    show();
  });
  addEventListener("afterprint", () => {
    closed.forEach((sheet) => (sheet.open = false));
    document.body.classList.remove("on-paper");
    show();
  });
}

function listenForResizing() {
  let width = innerWidth;
  let timer;
  addEventListener("resize", () => {
    if (innerWidth === width) return;
    width = innerWidth;
    clearTimeout(timer);
    timer = setTimeout(show, 150);
  });
}

document.body.classList.add("scripted");
fillNursePicker();
listenForPrinting();
listenForResizing();
show().then(() => {
  listenForPicks();
  document.body.classList.add("ready");
});
