// The table of events.

const PAGE = 300;

/** @type {Map<Anomaly, HTMLElement>} */
const listed = new Map();

/** The ids of the incidents whose events are shown. @type {Set<string>} */
const unfolded = new Set();

/** @param {Element} row @param {"previousSibling"|"nextSibling"} way */
const visible = (row, way) => (row[way]?.hidden ? visible(row[way], way) : row[way]);

/** @param {HTMLElement} row */
function takeKeys(row) {
  row.onkeydown = (press) => {
    const targets = { Enter: row, " ": row, ArrowDown: visible(row, "nextSibling"), ArrowUp: visible(row, "previousSibling") };
    if (!targets[press.key]) return;
    press.preventDefault();
    targets[press.key].focus();
    if (targets[press.key] === row || !targets[press.key].ariaExpanded) targets[press.key].click();
  };
  return row;
}

/** One line for an incident, and then a row for each of its `events`. @param {Anomaly[]} events */
function incidentRows(events) {
  const id = events[0].incident;
  const members = events.map((event) => Object.assign(listed.get(event), { className: "member" }));
  const when = capitalised(moment(data.series[events[0].series], median(events.map((event) => event.from))));
  const line = element(
    "tr",
    { tabIndex: 0, className: "incident", title: counted(events.length, "event") },
    element("td"),
    element("td", {}, element("span", { className: "when" }, when), element("span", { className: "what" }, data.incidents[id])),
    element("td", {}, times(median(events.map((event) => event.size)))),
  );
  const show = () => {
    line.ariaExpanded = String(unfolded.has(id));
    members.forEach((row) => (row.hidden = !unfolded.has(id)));
  };
  line.onclick = () => {
    if (!unfolded.delete(id)) unfolded.add(id);
    show();
  };
  show();
  return [takeKeys(line), ...members];
}

/** @param {Anomaly} event */
function tableRow(event) {
  const [first, last] = event.rows;
  const row = element(
    "tr",
    { tabIndex: 0, title: first === last ? `Row ${first}` : `Rows ${first} to ${last}`, onclick: () => choose(event) },
    element("td", {}, badge(groupOf(event))),
    element("td", {}, ...account(event)),
    element("td", {}, times(event.size)),
  );
  return coloured(takeKeys(row), groupOf(event));
}

/**
 * Lists `count` of the incidents and lone events that pass the filter, or as many as it takes to reach `wanted`.
 * @param {number} count @param {?Anomaly} wanted
 */
function listEvents(count = PAGE, wanted = null) {
  const events = data.events.filter(passesFilter);
  if (byId("order").value === "size") events.sort((a, b) => b.weight - a.weight);
  const byIncident = new Map();
  for (const event of events) {
    const key = event.incident ?? event;
    if (!byIncident.has(key)) byIncident.set(key, []);
    byIncident.get(key).push(event);
  }
  const lines = [...byIncident.values()];
  count = Math.max(count, lines.findIndex((own) => own.includes(wanted)) + 1);
  listed.clear();
  lines.slice(0, count).flat().forEach((event) => listed.set(event, tableRow(event)));
  byId("rows").replaceChildren(...lines.slice(0, count).flatMap((own) => (own[0].incident ? incidentRows(own) : listed.get(own[0]))));
  listed.get(state.chosen)?.setAttribute("aria-current", "true");
  Object.assign(byId("more"), {
    hidden: count >= lines.length,
    textContent: `Show more of the ${number(lines.length)}`,
    onclick: () => listEvents(count + PAGE),
  });
}

/** Marks the chosen event's row, and brings it into the table's view without moving the page. */
function markChosenRow() {
  byId("rows").querySelector("[aria-current]")?.removeAttribute("aria-current");
  if (state.chosen.incident) unfolded.add(state.chosen.incident);
  if (listed.get(state.chosen)?.hidden !== false) listEvents(PAGE, state.chosen);
  const [row, scroller] = [listed.get(state.chosen), byId("events").querySelector(".scroller")];
  row.setAttribute("aria-current", "true");
  const [own, frame] = [row, scroller].map((part) => part.getBoundingClientRect());
  if (own.top < frame.top + own.height / 2 || own.bottom > Math.min(frame.bottom, innerHeight)) {
    scroller.scrollTop += own.top - frame.top - own.height;
  }
}

function setUpTable() {
  const counts = new Map([...clusterLooks.keys()].map((group) => [group, 0]));
  data.events.map(groupOf).forEach((group) => counts.set(group, (counts.get(group) ?? 0) + 1));
  const option = ([value, count]) =>
    element("option", { value }, `${lookOf(value).sign} · ${lookOf(value).words} (${number(count)})`);
  byId("filter").append(element("option", { value: "" }, "All kinds"), ...[...counts].map(option));
  byId("filter").onchange = () => filterBy(byId("filter").value);
  byId("order").onchange = () => listEvents();
  listEvents();
}
