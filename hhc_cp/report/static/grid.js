// The nurse-by-skill grid of what is used and what is not.

function skillUse(point, nurse) {
  const visits = new Map(run.nurses[nurse].skills.map((skill) => [skill, 0]));
  for (const { visit } of callsOf(dayOf(point, nurse))) visits.set(visit.service, visits.get(visit.service) + 1);
  const unused = [...visits].filter(([, count]) => !count);
  return { visits, downgrading: unused.reduce((sum, [skill]) => sum + run.services[skill].weight, 0) };
}

function skillCell(count) {
  if (count === undefined) return element("td");
  return count ? element("td", count, "used") : element("td", "unused", "unused");
}

function nurseRow(nurse, use, showNurse) {
  const button = element("button", run.nurses[nurse].id, "link");
  button.style.setProperty("--swatch", nurseColour(nurse));
  button.addEventListener("click", () => showNurse(nurse));
  const row = element("tr");
  row.appendChild(element("th")).append(button);
  row.append(...run.services.map((_, skill) => skillCell(use.visits.get(skill))), element("td", figure(use.downgrading, 2), "total"));
  return row;
}

/** Every nurse is listed, so that the total is the plan's downgrading; `picked` is marked. */
function drawGrid(point, picked, showNurse) {
  const uses = run.nurses.map((_, nurse) => skillUse(point, nurse));
  const [head, body, foot] = ["thead", "tbody", "tfoot"].map((tag) => element(tag));
  const headings = run.services.map((service) => {
    const heading = element("th", service.label);
    heading.append(element("small", `weight ${figure(service.weight, 2)}`));
    return heading;
  });
  head.insertRow().append(element("th", "Nurse"), ...headings, element("th", "Points unused"));
  body.append(...uses.map((use, nurse) => nurseRow(nurse, use, showNurse)));
  const lost = run.services.map((service, skill) => service.weight * uses.filter((use) => use.visits.get(skill) === 0).length);
  const total = lost.reduce((sum, points) => sum + points, 0);
  foot.insertRow().append(element("th", "Points unused"), ...[...lost, total].map((points) => element("td", figure(points, 2), "total")));
  byId("skill-grid").replaceChildren(head, body, foot);
  if (picked === null) return;
  body.rows[picked].ariaCurrent = "true";
  byId("skill-grid-frame").scrollTop = body.rows[picked].offsetTop - 200;
}
