// Putting the page together, and what its parts ask of each other.

const WORST = 3;

/** @type {Map<number, SeriesCard>} */
const cards = new Map();

const repaint = () => cards.forEach((card) => card.repaint());

/** Zooms to an event, and marks it in the table. @param {Anomaly} event */
function choose(event) {
  if (!passesFilter(event)) filterBy("");
  state.chosen = event;
  cards.get(event.series)?.show(event);
  markChosenRow();
  repaint();
  dispatchEvent(new Event("choose"));
}

/** Shows one group of events, or all of them. @param {string} group */
function filterBy(group) {
  state.filter = byId("filter").value = group;
  listEvents();
  repaint();
}

/** @param {boolean} isDark */
function setTheme(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  Object.assign(byId("theme"), { textContent: isDark ? "Light" : "Dark", onclick: () => setTheme(!isDark) });
  palette.clear();
  repaint();
}

function headline() {
  const rows = data.series.reduce((sum, series) => sum + series.rows, 0);
  let scope = ` in ${counted(rows, "row")}`;
  if (data.series.length > 1) scope += ` of ${number(data.series.length)} series`;
  const dated = [...cards.values()].filter((card) => hasCalendar(card.series)).flatMap((card) => card.whole);
  if (dated.length) {
    const [first, last] = [Math.min(...dated), Math.max(...dated)].map(day);
    scope += first === last ? `, on ${first}` : `, from ${first} to ${last}`;
  }
  const found = data.event_count ? counted(data.event_count, "event") : "No anomalies";
  const cut = data.events.length < data.event_count ? ` The worst ${number(data.events.length)} are shown.` : "";
  const unplotted = data.series.length - cards.size;
  const left = unplotted ? ` The ${number(unplotted)} series with the fewest events are not plotted.` : "";
  return [element("strong", {}, found), `${scope}.${cut}${left}`];
}

/** @param {Anomaly} event @param {number} place */
function worstCard(event, place) {
  const rank = element("span", { className: "eyebrow" }, ["Worst", "Second worst", "Third worst"][place]);
  const words = element("span", {}, rank, ...account(event));
  if (event.incident) words.replaceChildren(rank, words.children[1], element("span", { className: "what" }, data.incidents[event.incident]));
  return element("button", { type: "button", onclick: () => choose(event) }, badge(groupOf(event)), words);
}

data.series.forEach((series, place) => {
  if (!series.channels.length) return;
  cards.set(place, new SeriesCard(series, data.events.filter((event) => event.series === place)));
  byId("plots").append(cards.get(place).element);
});

document.title = `${data.title} · anomalon`;
byId("title").textContent = data.title;
byId("headline").append(...headline());
// The worst event of an incident stands for it.
const ranked = [];
const incidentsRanked = new Set();
for (const event of data.events.filter((own) => own.weight > 0).sort((a, b) => b.weight - a.weight)) {
  if (!incidentsRanked.has(event.incident)) ranked.push(event);
  if (event.incident) incidentsRanked.add(event.incident);
}
byId("worst").append(...ranked.slice(0, WORST).map(worstCard));
byId("gallery").append(...data.kinds.map(kindCard));
byId("notes").lastElementChild.append(...data.notes.map((note) => element("li", {}, note)));
setUpTable();

byId("worst").hidden = ranked.length <= WORST;
byId("kinds").hidden = !data.kinds.length;
byId("notes").hidden = !data.notes.length;
byId("events").hidden = !data.events.length;
document.querySelector("main").classList.toggle("quiet", !data.events.length);

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
prefersDark.onchange = () => setTheme(prefersDark.matches);
setTheme(prefersDark.matches);
