// The table of events.

const PAGE = 300;

/** @type {Map<Anomaly, HTMLElement>} */
const listed = new Map();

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
  row.onkeydown = (press) => {
    const targets = { Enter: row, " ": row, ArrowDown: row.nextSibling, ArrowUp: row.previousSibling };
    if (!targets[press.key]) return;
    press.preventDefault();
    targets[press.key].focus();
    targets[press.key].click();
  };
  return coloured(row, groupOf(event));
}

/**
 * Lists `count` of the events that pass the filter, or as many as it takes to reach `wanted`.
 * @param {number} count @param {?Anomaly} wanted
 */
function listEvents(count = PAGE, wanted = null) {
  const events = data.events.filter(passesFilter);
  if (byId("order").value === "size") events.sort((a, b) => b.weight - a.weight);
  count = Math.max(count, events.indexOf(wanted) + 1);
  listed.clear();
  events.slice(0, count).forEach((event) => listed.set(event, tableRow(event)));
  byId("rows").replaceChildren(...listed.values());
  listed.get(state.chosen)?.setAttribute("aria-current", "true");
  Object.assign(byId("more"), {
    hidden: count >= events.length,
    textContent: `Show more of the ${number(events.length)}`,
    onclick: () => listEvents(count + PAGE),
  });
}

/** Marks the chosen event's row, and brings it into the table's view without moving the page. */
function markChosenRow() {
  byId("rows").querySelector("[aria-current]")?.removeAttribute("aria-current");
  if (!listed.has(state.chosen)) listEvents(PAGE, state.chosen);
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
