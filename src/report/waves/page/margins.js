// The tabs of margins: clocks, endpoints with their histograms, those that never moved, and late data.

const { margins } = summary;

/** A bin is about this share of the longest path. */
const BINS_PER_PATH = 24;
/** More empty bins in a row than this are drawn as a break. */
const LONGEST_GAP = 3;

/** Shows the edge that a margin or a clock's limit is of. @param {any} path */
function goToPath({ net, time_ps }) {
  jump(net, fromPs(time_ps), fromPs(time_ps));
}

/** @param {any} endpoint @param {string} side `setup` or `hold` */
function goToEndpoint(endpoint, side) {
  const margin = endpoint[side] ?? endpoint.hold ?? endpoint.setup;
  if (margin) return goToPath(margin);
  const row = rowNamed(endpoint.net);
  tell(row ? "" : `${endpoint.net ?? endpoint.name} is not among the recorded nets.`);
  if (row) reveal(row);
}

/** The least of 1, 2 and 5 times a power of ten that is no less than `value`. @param {number} value */
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

/**
 * A bar for each bin of endpoints. A click on one goes to its worst. At a slow clock the margins are in groups that
 * lie far apart, so the axis has breaks.
 * @param {string} side `setup` or `hold`
 */
function marginHistogram(side) {
  const checked = margins.endpoints.filter((/** @type {any} */ endpoint) => endpoint[side]);
  checked.sort((/** @type {any} */ a, /** @type {any} */ b) => a[side].slack_ps - b[side].slack_ps);
  const longest = Math.max(100, ...checked.map((/** @type {any} */ endpoint) => endpoint.latest_arrival_ps ?? 0));
  const width = roundStep(longest / BINS_PER_PATH);
  /** @type {Map<number, any[]>} */
  const bins = new Map();
  for (const endpoint of checked) {
    const bin = Math.floor(endpoint[side].slack_ps / width);
    if (!bins.has(bin)) bins.set(bin, []);
    bins.get(bin)?.push(endpoint);
  }
  const peak = Math.max(...[...bins.values()].map((endpoints) => endpoints.length));
  const bars = [];
  let next = Math.min(...bins.keys());
  for (const [bin, endpoints] of bins) {
    if (bin - next > LONGEST_GAP) bars.push(element("b", {}, "⋯"));
    else bars.push(...Array.from({ length: bin - next }, () => element("span", {})));
    const title = `${counted(endpoints.length, "endpoint")} from ${exactText(fromPs(bin * width))}`;
    const onclick = () => goToEndpoint(endpoints[0], side);
    const bar = element("i", { title, onclick, className: bin < 0 ? "failed" : "" });
    bar.style.setProperty("--height", `${Math.max(4, (100 * endpoints.length) / peak)}%`);
    bars.push(bar);
    next = bin + 1;
  }
  const slackText = (/** @type {any} */ endpoint) => timeText(endpoint[side].slack_ps * PS);
  const range = checked.length > 0 ? `from ${slackText(checked[0])} to ${slackText(checked.at(-1))}` : "none";
  const caption = `Least ${side} margins, in bins of ${exactText(fromPs(width))}: ${range}`;
  return element("figure", {}, element("figcaption", {}, caption), element("div", { className: "plot bins" }, ...bars));
}

/** @param {string} side @returns {Column<any>} */
const marginColumn = (side) => ({
  title: `${side} margin`,
  value: (endpoint) => endpoint[side]?.slack_ps ?? null,
  format: (ps) => timeText(ps * PS),
  go: (endpoint) => goToEndpoint(endpoint, side),
});

/** @type {Table<any>} */
const endpointTable = {
  title: "Margins",
  items: margins.endpoints.filter((/** @type {any} */ endpoint) => endpoint.moved),
  total: margins.endpoints_moved,
  figure: element("div", { className: "figures" }, marginHistogram("setup"), marginHistogram("hold")),
  columns: [
    textColumn("name", "endpoint"),
    textColumn("net"),
    marginColumn("setup"),
    { title: "from", value: (endpoint) => endpoint.setup?.startpoint ?? null },
    marginColumn("hold"),
    { ...timeColumn("latest_arrival"), title: "latest arrival" },
  ],
  go: (endpoint) => goToEndpoint(endpoint, "setup"),
};

/** @type {Table<any>} */
const unmovedTable = {
  title: "Never moved",
  items: margins.endpoints.filter((/** @type {any} */ endpoint) => !endpoint.moved),
  total: margins.endpoint_count - margins.endpoints_moved,
  columns: [textColumn("name", "endpoint"), textColumn("net")],
  go: (endpoint) => goToEndpoint(endpoint, "setup"),
};

/** @type {Table<any>} */
const clockTable = {
  title: "Clocks",
  items: margins.clocks,
  columns: [
    textColumn("name"),
    timeColumn("period"),
    { ...timeColumn("shortest_period"), title: "shortest period for this stimulus" },
    { title: "limited by", value: (clock) => clock.limit?.endpoint ?? null },
    textColumn("latest_output", "latest output"),
    {
      ...timeColumn("latest_output"),
      title: "after the clock",
      go: (clock) => clock.latest_output && goToPath({ net: clock.latest_output, time_ps: clock.latest_output_at_ps }),
    },
  ],
  go: (clock) => (clock.limit ? goToPath(clock.limit) : tell(`Nothing limits ${clock.name}.`)),
};

/** @type {Table<any>} */
const strayTable = {
  title: "Late or early data",
  items: [...margins.late_data, ...margins.early_data],
  isFailure: true,
  columns: [
    timeColumn("time"),
    ...["check", "startpoint", "endpoint"].map((field) => textColumn(field)),
    timeColumn("slack"),
    countColumn("count"),
  ],
  go: goToPath,
};

/** @type {Table<any>} */
const staticTable = {
  title: "Static timing",
  items: margins.static_endpoints ?? [],
  columns: [
    textColumn("endpoint"),
    textColumn("startpoint"),
    timeColumn("slack"),
    { ...timeColumn("static_arrival"), title: "static arrival" },
    { ...timeColumn("simulated_arrival"), title: "simulated arrival" },
  ],
  go({ endpoint: name }) {
    const endpoint = margins.endpoints.find((/** @type {any} */ endpoint) => endpoint.name === name);
    goToEndpoint(endpoint ?? { name, net: name }, "setup");
  },
};

// They follow the failures, so that a run without any opens on its margins.
const marginTables = margins.endpoint_count > 0 ? [strayTable, endpointTable, clockTable, unmovedTable] : [];
if (margins.static_endpoints) marginTables.push(staticTable);
tables.splice(tables.indexOf(glitchTable), 0, ...marginTables);
