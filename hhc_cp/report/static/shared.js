"use strict";
// What every view needs. The files of this folder are joined into one script.

const run = JSON.parse(document.getElementById("run-data").textContent);
const byId = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const figure = (value, places = 1) => value.toLocaleString("en-GB", { maximumFractionDigits: places });

/** Plotly reads tags and entities in its labels, so users' text must pass through here. */
const plain = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const clock = (minute) => run.clock.labels[Math.floor(minute) - run.clock.first];
const dayOf = (point, nurse) => run.days[point.days[nurse]];
const stepsOf = (day) => day.steps.map(([kind, start, end, visit]) => ({ kind, start, end, visit: run.visits[visit] }));
const callsOf = (day) => stepsOf(day).filter((step) => step.kind === "care");
const withMode = (nurse) => [run.nurses[nurse].id, run.nurses[nurse].travels].filter(Boolean).join(", ");
const describe = (visit) => [`<b>${plain(visit.patient)}</b>`, plain(run.services[visit.service].label)].filter(Boolean).join(" · ");

const NURSE_COLOURS = ["#1f77b4", "#d6336c", "#2b9348", "#7048e8", "#e07b00", "#0ca5a5", "#8c564b", "#b5a000", "#c04fd0", "#34495e", "#5fa8ff", "#74b816"];
const nurseColour = (nurse) => NURSE_COLOURS[nurse % NURSE_COLOURS.length];

/** Charts leave dragging to the page, so that a finger can scroll past them. */
function draw(id, traces, layout, config = {}) {
  const base = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("soft") },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    hovermode: "closest",
    hoverlabel: { bgcolor: colour("ink"), bordercolor: colour("ink"), font: { color: "white" }, align: "left" },
    dragmode: false,
    width: byId(id).clientWidth,
  };
  return Plotly.react(id, traces, { ...base, ...layout }, { displayModeBar: false, showTips: false, ...config });
}

const axis = (settings) => ({ fixedrange: true, zeroline: false, gridcolor: colour("line"), automargin: true, ...settings });
const legendAbove = { orientation: "h", x: 0, y: 1, yref: "container", yanchor: "top", itemclick: false, itemdoubleclick: false };
