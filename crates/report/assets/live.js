// What the live page has beside a report: all that is under way, recent events, and a search for series.

/**
 * @typedef {{id: string, series: string, others: number, start: string, summary: string, state: string}} Line
 * @typedef {{notices: string[], wanted: ?string, search: string, series_count: number, needs_token: boolean,
 *   under_way: Line[], recent: Line[], events: Object<string, {members: number, state: string}>,
 *   feedback: {id: string, given: string, words: string}[]}} Live
 */

const REFRESH_SECONDS = 30;

/** A start as output writes it, worded as in the rest of the page. @param {string} start */
function startText(start) {
  const seconds = Date.parse(start.replace(" ", "T").replace(/Z?$/, "Z")) / 1000;
  return /^\d{4}-/.test(start) ? moment({ axis: "utc" }, seconds) : start;
}

/** @param {string} id @param {string} title @param {Line[]} lines @param {string} otherwise */
function linesCard(id, title, lines, otherwise) {
  const line = ({ id, series, others, start, summary, state }) =>
    element(
      "li",
      {},
      element(
        "a",
        { href: `?event=${encodeURIComponent(id)}` },
        element("span", { className: "when" }, startText(start)),
        element("bdi", { className: "muted" }, ` · ${series}${others ? ` and ${number(others)} more` : ""}`),
        element("span", { className: "what" }, summary),
      ),
      element("span", { className: `state ${state}`, hidden: state === "over" }, state),
    );
  const body = lines.length ? element("ul", {}, ...lines.map(line)) : element("p", { className: "muted" }, otherwise);
  return element("section", { id, className: "card" }, element("h2", {}, title), body);
}

function setUpLive() {
  const { live } = data;
  const search = element("input", { type: "search", placeholder: "Find a series", ariaLabel: "Find a series", value: live.search });
  search.onkeydown = ({ key }) => key === "Enter" && (location.search = `?series=${encodeURIComponent(search.value)}`);
  tokenInput.hidden = !live.needs_token;
  const tools = element("div", { className: "tools" }, search, tokenInput);
  byId("theme").before(tools);
  tools.append(byId("theme"));
  document.querySelector(".eyebrow").replaceChildren(element("a", { href: "?" }, "anomalon watch"));
  const now = `${new Date().toISOString().slice(11, 19)} UTC`;
  byId("headline").textContent = `Showing ${number(cards.size)} of ${number(live.series_count)} series, as of ${now}.`;

  const said = sessionStorage.getItem("said");
  sessionStorage.removeItem("said");
  const main = document.querySelector("main");
  if (said) main.before(element("p", { className: "notice", role: "status" }, said));
  main.before(...live.notices.map((text) => element("p", { className: "notice trouble" }, text)));
  main.before(linesCard("open", "Open incidents", live.under_way, "Nothing is under way."));
  main.after(element("div", { id: "below" }, linesCard("recent", "Recent events", live.recent, "None yet."), feedbackCard()));

  const verdict = element("div", { id: "verdict" }, element("p", { className: "muted" }, "Choose an event to say what it was."));
  byId("events").prepend(verdict);
  addEventListener("choose", () => verdict.replaceChildren(...verdictControls(state.chosen)));
  const wanted = data.events.find((event) => event.id === live.wanted);
  if (wanted) choose(wanted);

  // It is not loaded again under the hands of someone who is using it.
  let lastUse = 0;
  ["pointerdown", "pointermove", "keydown", "wheel"].forEach((name) => addEventListener(name, () => (lastUse = Date.now())));
  const isInUse = () => Date.now() - lastUse < 1000 * REFRESH_SECONDS || document.activeElement.matches("input");
  const refresh = () => fetch("healthz").then(() => location.reload(), () => byId("headline").replaceChildren(`The server has not answered since ${now}.`));
  setInterval(() => isInUse() || refresh(), 1000 * REFRESH_SECONDS);
}

setUpLive();
